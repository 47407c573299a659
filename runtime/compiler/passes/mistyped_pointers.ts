/**
 * The front end tolerates a pointer into a buffer whose type is only like its parameter's: the access mode, an array's
 * count or the kind of number may differ. The function keeps the meaning that it has for the type that it declares.
 * So each of its nodes, as `written`, is compared here with its `copy`, which has the argument's type.
 */
import { refuse } from "../../wgsl/problems.ts";
import { assign, at, atRunTime, binary, builtin, heldBy, load, u32 } from "../../wgsl/tree/build.ts";
import { pinned, rootOf } from "../../wgsl/tree/places.ts";
import type { Assign, Expression, Statement } from "../../wgsl/tree/tree.ts";
import { scalarOf } from "../../wgsl/tree/type_rules.ts";
import type { Type, Vector, View } from "../../wgsl/tree/types.ts";

/** `value`, which is read from or written to `place`, as a `type`. */
function cast(value: Expression, type: Type, place: Expression): Expression {
  if (scalarOf(type)) return at(value.span, builtin(type, "bitcast", [value]));
  const reason = `this pointer leads to ${heldBy(place).name}, so it cannot be read or assigned whole`;
  refuse(place.span ?? rootOf(place).span!, reason, "declare it with that type");
}

export function mendExpression(written: Expression, copy: Expression): Expression {
  if (copy.kind === "unary" && copy.operator === "load" && copy.type !== written.type) {
    return cast(copy, written.type, copy.operand);
  }
  if (copy.kind === "index" && copy.index.kind === "constant") {
    const isOutside = Number(copy.index.value) >= (heldBy(copy.base) as Vector).count;
    return isOutside ? { ...copy, index: atRunTime(copy.index) } : copy;
  }
  if (copy.kind !== "builtin" || copy.name !== "arrayLength") return copy;
  const { store } = copy.args[0].type as View;
  return store.kind === "array" && store.count !== Infinity ? atRunTime(u32(store.count)) : copy;
}

export function mendAssignment(written: Assign, copy: Assign): Statement | readonly Statement[] {
  const { target, operator, value } = copy;
  if ((target.type as View).access === "read") {
    refuse(target.span ?? copy.span!, `'${rootOf(target).name}' is read-only`, "declare it var<storage, read_write>");
  }
  const [declared, actual] = [heldBy(written.target), heldBy(target)];
  if (declared === actual) return copy;
  const statements: Statement[] = [];
  const place = pinned(target, statements);
  const result = operator ? binary(declared, cast(load(place), declared, place), operator, value) : value;
  return [...statements, assign(place, cast(result, actual, place))];
}
