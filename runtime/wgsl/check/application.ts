/** Applies an operator or a built-in function to its operands: converts them, holds them to WGSL's rules, and folds. */
import type { Span } from "../../base/source.ts";
import { literalOf } from "../constants/literals.ts";
import { components, each, fitted } from "../constants/values.ts";
import { refuse } from "../problems.ts";
import { atRunTime } from "../tree/build.ts";
import type { Constant, Expression, Value } from "../tree/tree.ts";
import { concreteType, isInteger, scalarOf } from "../tree/type_rules.ts";
import { F16, F32, INT, type Type } from "../tree/types.ts";
import type { Context } from "./context.ts";
import { concrete, convert, folded, isConstant, isKnown } from "./conversions.ts";
import { OVERLOADS, TOLERATED_OVERLOADS } from "./overload_table.ts";
import { type Overload, overloadsOf, resolve, type Signature } from "./overloads.ts";

function byName(table: Readonly<Record<string, string>>): ReadonlyMap<string, string> {
  return new Map(Object.entries(table).flatMap(([names, text]) => names.split(" ").map((name) => [name, text])));
}

const [STANDARD, TOLERATED] = [byName(OVERLOADS), byName(TOLERATED_OVERLOADS)];

export function overloadsNamed(name: string): readonly Overload[] {
  return overloadsOf(STANDARD.get(name)!);
}

export function signatureIn(overloads: readonly Overload[], args: readonly Expression[]): Signature | undefined {
  return resolve(overloads, args.map(({ type }) => type), args.every(isKnown));
}

/** The signature of `name` in the table. `mismatch` says why there is none. */
export function signatureOf(
  context: Context,
  name: string,
  args: readonly Expression[],
  mismatch: () => Parameters<typeof refuse>,
): Signature {
  const signature = signatureIn(overloadsNamed(name), args);
  if (signature) return signature;
  const tolerated = TOLERATED.has(name) && args.every(isConstant) &&
    signatureIn(overloadsOf(TOLERATED.get(name)!), args);
  if (!tolerated) refuse(...mismatch());
  context.problems.tolerate(mismatch()[0], mismatch()[1]);
  return tolerated;
}

function anywhere(operands: readonly Expression[], test: (...scalars: bigint[]) => boolean): boolean {
  return operands.every(isConstant) && components(each(operands.map(({ value }) => value), test)).includes(true);
}

/** What is wrong with the constant ones among `operands`, whatever the others turn out to be. */
function breachOf(name: string, operands: readonly Expression[]): string | false {
  const scalar = operands[0] && scalarOf(operands[0].type);
  switch (name) {
    case "/":
    case "%":
      return isInteger(scalar) && anywhere([operands[1]], (x) => x === 0n) && "division by zero";
    case "<<":
    case ">>":
      return scalar !== INT && anywhere([operands[1]], (x) => x >= 32n) &&
        `${scalar!.name} can be shifted by 31 at most`;
    case "clamp":
      return anywhere(operands.slice(1), (low, high) => low > high) && "clamp's low bound is above its high one";
    case "smoothstep":
      return anywhere(operands.slice(0, 2), (low, high) => low === high) && "smoothstep's edges are equal";
    case "extractBits":
    case "insertBits":
      return anywhere(operands.slice(-2), (offset, count) => offset + count > 32n) && `${name} reaches past bit 31`;
    case "ldexp": {
      const most = scalar === F16 ? 16 : scalar === F32 ? 128 : 1024;
      return anywhere([operands[1]], (power) => power > most) && `ldexp's exponent can be ${most} at most`;
    }
    default:
      return false;
  }
}

/** Deno leaves these to run time, and so takes constant arguments for which WGSL has no result. */
const UNFOLDED =
  /^(bitcast|pow|mix|smoothstep|ldexp|quantizeToF16|reflect|refract|determinant|(extract|insert)Bits|(un)?pack2x16float)$/;

/** A scalar, vector or matrix, for a message. */
function shown({ type, value }: Constant): string {
  const scalar = scalarOf(type)!;
  const parts = components(value).map((x) => scalar.isAbstract ? x : literalOf(x, scalar)).join(", ");
  return type === scalar ? parts : `${type.name.replace(/<.*/, "")}(${parts})`;
}

export interface Application {
  readonly name: string;
  readonly span: Span;
  readonly signature: Omit<Signature, "roles">;
  readonly evaluate: ((values: readonly Value[], types: readonly Type[], result: Type) => Value) | undefined;
  /** Makes the node that does it at run time. */
  make(type: Type, operands: readonly Expression[]): Expression;
}

export function apply(context: Context, application: Application, args: readonly Expression[]): Expression {
  const { name, span, signature: { parameters, result }, evaluate, make } = application;
  const operands = args.map((arg, at) => convert(context, arg, parameters[at]));
  const breach = breachOf(name, operands);
  const leftToRunTime = (reason: string): Expression => {
    const ofPipeline = operands.some((it) => isConstant(it) && it.isOverridden);
    if (context.evaluation !== "skipped") {
      if (/^(<<|>>)$/.test(name) && !ofPipeline) refuse(span, reason);
      context.problems.add("tolerated", { span, reason, ofPipeline });
    }
    return make(concreteType(result), operands.map((it) => isConstant(it) ? atRunTime(concrete(context, it)) : it));
  };
  if (!evaluate || !operands.every(isConstant)) return breach ? leftToRunTime(breach) : make(result, operands);
  const compute = (): Value => {
    if (breach) throw new RangeError(breach);
    const value = evaluate(operands.map(({ value }: Constant) => value), parameters, result);
    if (/^(?!bitcast)\w/.test(name) && components(value).some((x) => !Number.isFinite(Number(x)))) {
      throw new RangeError(`${name}(${operands.map(shown).join(", ")}) has no finite value`);
    }
    return fitted(value, result);
  };
  const isTolerated = context.evaluation === "wanted" && UNFOLDED.test(name);
  return folded(context, span, result, operands, compute, isTolerated ? leftToRunTime : undefined);
}
