/** Checks calls of built-in functions. */
import { evaluatorOf } from "../constants/functions.ts";
import { components } from "../constants/values.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { builtin } from "../tree/build.ts";
import { collectiveOf } from "../tree/collectives.ts";
import { rootOf } from "../tree/places.ts";
import type { Expression } from "../tree/tree.ts";
import { concreteType, isConstructible, scalarOf, withScalar } from "../tree/type_rules.ts";
import { BOOL, INT, resultOf, type Type, U32, type Vector, type View, VOID } from "../tree/types.ts";
import { apply, overloadsNamed, signatureIn, signatureOf } from "./application.ts";
import { type Context, requireExtension, spanOf } from "./context.ts";
import { isConstant, isKnown } from "./conversions.ts";
import { describeOverloads, overloadsOf, type Signature } from "./overloads.ts";
import { atomicOverloads, handleOverloads } from "./resource_overloads.ts";

function mismatch(
  { callee }: ast.Call,
  args: readonly Expression[],
  notes: readonly string[],
): Parameters<typeof refuse> {
  return [callee, `${callee.name} cannot take (${args.map(({ type }) => type.name).join(", ")})`, undefined, notes];
}

function bitcastSignature(context: Context, node: ast.Call, args: readonly Expression[]): Signature {
  const { callee } = node;
  if (callee.template?.length !== 1 || args.length !== 1) refuse(callee, "expected bitcast<T>(value)");
  const [result, [arg]] = [context.type(callee.template[0]), args];
  const isUnsigned = scalarOf(arg.type) === INT && scalarOf(result) === U32 && isConstant(arg) &&
    components<bigint>(arg.value).every((x) => x >= 0n);
  const from = isUnsigned ? withScalar(arg.type, U32) : concreteType(arg.type);
  const bytes = (type: Type): number =>
    (type.kind === "scalar" || type.kind === "vector") && scalarOf(type) !== BOOL ? type.layout.size : NaN;
  if (bytes(from) !== bytes(result)) {
    refuse(callee, `cannot bitcast ${from.name} to ${result.name}: it takes numbers or vectors of the same size`);
  }
  return { parameters: [from], roles: [], result };
}

function pointerIn({ callee }: ast.Call, [first]: readonly Expression[]): View {
  if (first?.type.kind === "pointer") return first.type;
  refuse(first ? spanOf(first) : callee, `${callee.name} takes a pointer`);
}

function lengthSignature(node: ast.Call, args: readonly Expression[]): Signature {
  const pointer = pointerIn(node, args);
  const { store } = pointer;
  const hasLength = store.kind === "binding_array"
    ? !rootOf(args[0]).isAddressed
    : store.kind === "array" && store.sizing === "runtime";
  if (!hasLength || args.length > 1) refuse(node, "arrayLength takes one pointer to a runtime-sized array");
  return { parameters: [pointer], roles: [], result: U32 };
}

function uniformLoadSignature(node: ast.Call, args: readonly Expression[]): Signature {
  const pointer = pointerIn(node, args);
  const result = pointer.store.kind === "atomic" ? pointer.store.element : pointer.store;
  if (pointer.space !== "workgroup" || !isConstructible(result) || args.length > 1) {
    refuse(...mismatch(node, args, ["it takes one pointer to workgroup memory of a fixed size"]));
  }
  return { parameters: [pointer], roles: [], result };
}

/** What a function asks of its texture or tensor, where its name does not say. */
const SUBJECTS: Readonly<Record<string, string | undefined>> = {
  textureLoad: "a readable texture that is no cube",
  textureStore: "a writable texture",
  textureNumLayers: "an array texture",
  textureNumLevels: "a sampled texture",
  textureNumSamples: "a multisampled texture",
  textureSampleLevel: "a texture of f32 or depth",
  textureSampleGrad: "a texture of f32",
  textureSampleCompareLevel: "a depth texture",
  textureGatherCompare: "a depth texture",
  textureGather: "a 2D or cube texture",
  textureSampleBaseClampToEdge: "a texture_2d<f32>",
  tensorLoad: "a readable tensor",
  tensorStore: "a writable tensor",
};

function atomicSignature(node: ast.Call, args: readonly Expression[]): Signature {
  const [{ name }, pointer] = [node.callee, pointerIn(node, args)];
  if (pointer.store.kind !== "atomic") refuse(spanOf(args[0]), `${name} needs an atomic, not ${pointer.store.name}`);
  const overloads = overloadsOf(atomicOverloads(name, pointer.store));
  return signatureIn(overloads, args) ??
    refuse(...mismatch(node, args, describeOverloads(name, overloads, pointer.name)));
}

function handleSignature(node: ast.Call, args: readonly Expression[]): Signature {
  const { name } = node.callee;
  const subject = args.find(({ type }) => type.kind === "handle") ?? args.at(0);
  const text = subject?.type.kind === "handle" && handleOverloads(name, subject.type);
  if (!text) {
    const wanted = SUBJECTS[name] ?? `a suitable ${name.match(/[a-z]+/)}`;
    refuse(
      subject ? spanOf(subject) : node,
      `${name} needs ${wanted} here${subject ? `, not a ${subject.type.name}` : ""}`,
    );
  }
  const overloads = overloadsOf(text);
  const signature = signatureIn(overloads, args);
  if (signature && /^te(xture|nsor)$/.test(signature.roles[args.indexOf(subject)])) return signature;
  const notes = describeOverloads(name, overloads, subject.type.name);
  const [missing, excess] = [overloads[0].parameters.at(args.length), args.at(overloads.at(-1)!.parameters.length)];
  if (missing) {
    refuse(
      node,
      `${name} needs ${
        /^(coords|dd.)$/.test(missing.role) ? "" : /^[ai]/.test(missing.role) ? "an " : "a "
      }${missing.role} next`,
      undefined,
      notes,
    );
  }
  if (excess) refuse(spanOf(excess), `${name} takes no further argument for this type`, undefined, notes);
  refuse(...mismatch(node, args, notes));
}

/** `print` and `assert`. */
function showingSignature(node: ast.Call, args: readonly Expression[]): Signature {
  const { name } = node.callee;
  if (name === "assert" && args[0]?.type !== BOOL) {
    const fix = scalarOf(args[0]?.type ?? VOID) === BOOL ? "write all(…) around it" : undefined;
    refuse(node.args[0] ?? node, `assert takes a bool first${args[0] ? `, not ${args[0].type.name}` : ""}`, fix);
  }
  const parameters = args.map(({ type }, at) => {
    if (isConstructible(type)) return concreteType(type);
    refuse(
      node.args[at],
      `${name} cannot show ${type.name}`,
      type.kind === "pointer" ? "put '*' before it" : undefined,
    );
  });
  return { parameters, roles: [], result: VOID };
}

function signatureFor(context: Context, node: ast.Call, args: readonly Expression[]): Signature {
  const { name, template } = node.callee;
  if (name === "bitcast") return bitcastSignature(context, node, args);
  if (template) refuse(node.callee, `'${name}' takes nothing in angle brackets`);
  if (name === "print" || name === "assert") return showingSignature(node, args);
  if (name === "arrayLength") return lengthSignature(node, args);
  if (name === "workgroupUniformLoad") return uniformLoadSignature(node, args);
  if (name.startsWith("atomic")) return atomicSignature(node, args);
  if (/^(tensor|texture(?!Barrier))/.test(name)) return handleSignature(node, args);
  return signatureOf(context, name, args, () => mismatch(node, args, describeOverloads(name, overloadsNamed(name))));
}

/** The range of an argument, by its role, where it is constant; and whether it has to be. */
const RANGES: Readonly<Record<string, readonly [least: number, most: number, isRequired: boolean] | undefined>> = {
  component: [0, 3, true],
  offset: [-8, 7, true],
  id: [0, 127, true],
  lane: [0, 127, false],
};

function checkRange(context: Context, name: string, role: string, arg: Expression): void {
  if (!RANGES[role]) return;
  const [least, widest, isRequired] = RANGES[role];
  const most = name === "quadBroadcast" ? 3 : widest;
  const outside = isKnown(arg) && isConstant(arg) && components<bigint>(arg.value).find((x) => x < least || x > most);
  const reason = outside
    ? `the ${role} must be ${most === 3 ? "0, 1, 2 or 3" : `from ${least} to ${most}`}, not ${outside}`
    : isRequired && !isKnown(arg) && `the ${role} of ${name} must be a constant expression`;
  // Cairn's own sampling takes any offset, and any component that an override gives.
  const isTolerated = role === "offset" || role === "component" && isConstant(arg) && Number(arg.value) >>> 0 <= most;
  if (reason) context.problems.add(isTolerated ? "tolerated" : "error", { span: spanOf(arg), reason });
}

export function checkBuiltinCall(context: Context, node: ast.Call, args: readonly Expression[]): Expression {
  const { name } = node.callee;
  const collective = collectiveOf(name);
  if (collective === "subgroup") requireExtension(context, "subgroups", node.callee, name);
  const { parameters, roles, result: returned } = signatureFor(context, node, args);
  roles.forEach((role, at) => checkRange(context, name, role, args[at]));
  const isStruct = name === "frexp" || name === "modf" || name === "atomicCompareExchangeWeak";
  const isExcused = !!collective && context.excused.has(`${collective}_uniformity`);
  const quoted = name === "print" || name === "assert" ? node.args : undefined;
  return apply(context, {
    name,
    span: node,
    signature: { parameters, result: isStruct ? resultOf(name, returned as Vector) : returned },
    evaluate: evaluatorOf(name),
    make: (type, operands) => ({ ...builtin(type, name, operands), roles, isExcused, quoted }),
  }, args);
}
