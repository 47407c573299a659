/** Checks declarations of values and memory: `const`, `override`, `let` and `var`. */
import { describe } from "../../base/validate.ts";
import { converted, LARGEST } from "../constants/values.ts";
import { ACCESS_MODES, ADDRESS_SPACES } from "../predeclared.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { constant, name } from "../tree/build.ts";
import { rootOf } from "../tree/places.ts";
import type { Constant, Declare, Expression, Variable } from "../tree/tree.ts";
import { isFloat } from "../tree/type_rules.ts";
import { type AddressSpace, FLOAT, INT, type Scalar, type Type, type View, viewOf } from "../tree/types.ts";
import { checkAttributes, integerAttribute } from "./attributes.ts";
import { checkName, type Context, usersSpan } from "./context.ts";
import { coerce, concrete, constantOf, forbidHandle, isConstant, valueOf } from "./conversions.ts";
import { accessIn, canBePassed, checkCount, storedType } from "./type_names.ts";

function initialValue(context: Context, node: ast.Variable, value: Expression, type: Type | undefined): Expression {
  return type ? coerce(context, value, type, `the value of '${node.name}'`) : concrete(context, value);
}

export function checkConst(context: Context, node: ast.Variable): Constant {
  checkName(context, node);
  checkAttributes(context, node.attributes, "other");
  const value = constantOf(context, node.initializer!, `the value of the const '${node.name}'`);
  const typed = node.type ? initialValue(context, node, value, context.type(node.type)) : value;
  checkCount(context, typed.type, node);
  return { ...typed as Constant, origin: usersSpan(context, node) && node, skipped: undefined };
}

export interface Override {
  readonly name: string;
  readonly id: number | undefined;
  readonly hasValue: boolean;
}

export interface Overrides {
  /** The values that a kernel is given, by name or by `@id`, and no override has taken yet. */
  readonly pending: Map<string, unknown>;
  readonly ids: Set<number>;
  readonly declared: Override[];
}

function givenValue(node: ast.Variable, type: Scalar, given: unknown): Constant {
  const number = typeof given === "number" || typeof given === "boolean" ? Number(given) : NaN;
  if (isFloat(type) ? Math.abs(number) <= LARGEST.get(type)! * (1 + 2 ** -25) : Number.isInteger(number)) {
    const value = converted(number, FLOAT, type);
    if (isFloat(type) || Number(value) === number) return constant(type, value);
  }
  refuse(node, `the override '${node.name}' is ${type.name} and cannot be ${describe(given)}`);
}

/** An override without a value counts as 1, so that checking can go on. */
export function checkOverride(context: Context, node: ast.Variable, { pending, ids, declared }: Overrides): Constant {
  checkName(context, node);
  const id = integerAttribute(context, checkAttributes(context, node.attributes, "override"), "id");
  if (id !== undefined && (id > 65535 || ids.has(id))) {
    context.problems.tolerate(node, id > 65535 ? "@id can be 65535 at most" : `another override has @id(${id})`);
  }
  if (id !== undefined) ids.add(id);
  const key = id === undefined || pending.has(node.name) ? node.name : String(id);
  const [isGiven, given] = [pending.has(key), pending.get(key)];
  pending.delete(key);
  declared.push({ name: node.name, id, hasValue: isGiven || !!node.initializer });

  const written = node.type && context.type(node.type);
  const known = context.problems.all.length;
  const initial = node.initializer &&
    initialValue(context, node, constantOf(context, node.initializer, "an override's value", true), written);
  // What the other overrides make of the initializer does not matter if it is replaced.
  if (isGiven) context.problems.all.push(...context.problems.all.splice(known).filter(({ ofPipeline }) => !ofPipeline));
  const type = written ?? initial!.type;
  if (type.kind !== "scalar") refuse(node, `an override must be a scalar, not ${type.name}`);
  if (!initial && !isGiven) {
    const [reason, fix] = [`the override '${node.name}' has no value`, "give it one in the kernel's constants"];
    context.problems.add("error", { span: node, reason, fix, ofPipeline: true });
  }
  const value = isGiven && context.problems.attempt(() => givenValue(node, type, given), "fatal") ||
    initial as Constant || constant(type, converted(1n, INT, type));
  return { ...value, isOverridden: true, origin: node, skipped: undefined };
}

function referenceFor(context: Context, node: ast.Variable, type: Type, implied: AddressSpace | undefined): View {
  const [first = implied, second, excess] = node.qualifiers;
  const hidden = node.qualifiers.find((word) => context.global(word));
  if (hidden) {
    context.problems.tolerate(node, `a declaration called '${hidden}' hides the word that this needs`, "rename it");
  }
  const isHandle = type.kind === "handle" || type.kind === "binding_array" && type.element.kind === "handle";
  if (isHandle && !implied) {
    if (first) refuse(node, `a ${type.name} has no address space`, "write 'var'");
    return viewOf("reference", "handle", type, "read");
  }
  const space = ADDRESS_SPACES.find((it) => it === first);
  const written = ACCESS_MODES.find((it) => it === second);
  if (!space || (space === "function") !== !!implied || second && !written || excess) {
    const fix = "write var<uniform>, var<storage, read>, var<storage, read_write>, var<private> or var<workgroup>";
    refuse(node, `'${node.name}' has no address space that it can use here`, implied ? "write 'var'" : fix);
  }
  if (type.kind === "pointer") refuse(node, "a 'var' cannot hold a pointer", "use 'let'");
  const access = accessIn(space, written, node);
  const store = storedType(context, type, space, access, node.type ?? node, `'${node.name}'`);
  if (space !== "storage") checkCount(context, store, node);
  return viewOf("reference", space, store, access);
}

export function checkGlobalVar(context: Context, node: ast.Variable): Variable {
  checkName(context, node);
  const attributes = checkAttributes(context, node.attributes, "variable");
  const written = node.type && context.type(node.type);
  const initializer = node.initializer &&
    initialValue(context, node, constantOf(context, node.initializer, `the value of '${node.name}'`, true), written);
  const type = referenceFor(context, node, written ?? initializer!.type, undefined);
  if (initializer && type.space !== "private") {
    refuse(node, "outside a function, only a var<private> has an initial value");
  }

  const [group, binding] = ["group", "binding"].map((name) => integerAttribute(context, attributes, name));
  const ways = [
    attributes.has("heap"),
    attributes.has("address"),
    type.space === "immediate",
    (group ?? binding) !== undefined,
  ];
  const slot = group === undefined || binding === undefined ? undefined : { group, binding };
  if (type.space === "private" || type.space === "workgroup") {
    if (ways.includes(true)) {
      context.problems.tolerate(node, `a var<${type.space}> is no binding`, "remove its attributes");
    }
  } else if (ways.filter(Boolean).length > 1) {
    refuse(node, "a binding has only one of @group, @heap, @address and var<immediate>");
  } else if (ways[0] || ways[1]) {
    const reason = `@${ways[0] ? "heap" : "address"} needs a binding_array`;
    if (type.store.kind !== "binding_array") refuse(node, reason, "write binding_array<T>");
  } else if (!ways[2] && !slot) refuse(node, `'${node.name}' needs @group(n) and @binding(n)`);
  const span = usersSpan(context, node);
  return { kind: "var", name: node.name, type, span, initializer, slot, isAddressed: ways[1] };
}

/** A `let` or `var` in a function. If its value is wrong but its type is written, the name can still be used. */
export function checkLocal(context: Context, node: ast.Variable): Declare {
  checkName(context, node);
  const written = node.type && context.type(node.type);
  const check = (): Expression | undefined =>
    node.initializer && initialValue(context, node, valueOf(context, node.initializer), written);
  const value = written ? context.problems.attempt(check) : check();
  const held = value?.type ?? written!;
  if (node.kind === "let" && !canBePassed(held)) refuse(node, `a 'let' cannot be ${held.name}`);
  if (node.kind === "var" && value) forbidHandle(value);
  if (node.kind === "var" && held.kind === "handle") {
    refuse(node, `only a binding, a parameter or a 'let' can be a ${held.name}`);
  }
  const variable: Variable = {
    kind: node.kind as Variable["kind"],
    name: node.name,
    type: node.kind === "let" ? held : referenceFor(context, node, held, "function"),
    span: usersSpan(context, node),
    root: value?.type.kind === "pointer" ? rootOf(value) : undefined,
  };
  if (!written && isConstant(value!)) context.inferredFrom.set(variable, value);
  context.locals.set(node, { value: name(variable) });
  return { kind: "declare", variable, value };
}
