/** Does `bitcast` and `frexp` of `f16` by way of `f32`. Deno refuses most of them, and gets the rest wrong. */
import { at, builtin, call, construct, kept, member, outlined, swizzle } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Statement } from "../../../wgsl/tree/tree.ts";
import { scalarOf, widthOf, withScalar } from "../../../wgsl/tree/type_rules.ts";
import { F16, F32, resultOf, scalarOrVector, type Type, U32, type Vector, vectorOf } from "../../../wgsl/tree/types.ts";
import type { Contents } from "../../../wgsl/tree/walk.ts";

const PAIR = vectorOf(F32, 2);

function cast(type: Type, value: Expression): Expression {
  return type === value.type ? value : builtin(type, "bitcast", [value]);
}

function fromHalves(type: Type, halves: Expression): Expression {
  const pairs = widthOf(halves.type) === 2 ? [halves] : [swizzle(halves, [0, 1]), swizzle(halves, [2, 3])];
  const words = pairs.map((pair) => builtin(U32, "pack2x16float", [construct(PAIR, [pair])]));
  return cast(type, words.length === 1 ? words[0] : construct(vectorOf(U32, 2), words));
}

function toHalves(type: Type, value: Expression): Expression {
  const bits = cast(scalarOrVector(U32, widthOf(value.type)), value);
  const words = widthOf(type) === 2 ? [bits] : [swizzle(bits, [0]), swizzle(bits, [1])];
  const pairs = words.map((word) => construct(vectorOf(F16, 2), [builtin(PAIR, "unpack2x16float", [word])]));
  return pairs.length === 1 ? pairs[0] : construct(type, pairs);
}

function frexp(type: Type, halves: Expression, statements: Statement[]): Expression {
  const wide = withScalar(halves.type, F32) as Vector;
  const parts = kept(statements, "parts", builtin(resultOf("frexp", wide), "frexp", [construct(wide, [halves])]));
  return construct(type, [construct(halves.type, [member(parts, 0)]), member(parts, 1)]);
}

class HalfBuiltins extends Rewriter {
  readonly #helpers = new Map<string, Fn>();

  protected override concerns({ builtins }: Contents): boolean {
    return builtins.has("bitcast") || builtins.has("frexp");
  }

  protected override expression(written: Expression): Expression {
    const node = super.expression(written);
    if (node.kind !== "builtin" || node.name !== "bitcast" && node.name !== "frexp") return node;
    const { name, type, args, span } = node;
    if (type === args[0].type) return args[0];
    const lower = scalarOf(args[0].type) === F16
      ? name === "frexp" ? frexp : fromHalves
      : scalarOf(type) === F16 && toHalves;
    if (!lower) return node;
    const key = `${type.name} ${args[0].type.name}`;
    if (!this.#helpers.has(key)) {
      this.#helpers.set(key, outlined(`${name}_f16`, args, ([value], statements) => lower(type, value, statements)));
    }
    return at(span, call(this.#helpers.get(key)!, args));
  }
}

export function widenHalfBuiltins(entry: Fn): Fn {
  return new HalfBuiltins().run(entry);
}
