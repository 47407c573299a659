import type { Fn } from "../../wgsl/tree/tree.ts";
import { BOOL, type Data, F16, U32 } from "../../wgsl/tree/types.ts";
import { isMovedByLoop } from "../pieces.ts";
import { scalarsBefore, scalarsIn } from "../scalars.ts";
import type { Library } from "./library.ts";

function bitsOf(type: Data): string {
  return type === U32 ? "v" : type === BOOL ? "u32(v)" : `bitcast<u32>(${type === F16 ? "f32(v)" : "v"})`;
}

/**
 * A function of `at`, a `type` and a `site`, which calls the library's `action` for each scalar of the value: with `at`
 * plus the scalar's position, its bits and the site.
 */
export function eachScalar(library: Library, action: string, type: Data): Fn {
  const part = (inner: Data, offset: string, value: string): string =>
    `${library.nameOf({ fn: eachScalar(library, action, inner) })}(at + ${offset}, ${value}, site);`;
  const body = (): string[] => {
    if (type.kind === "struct") {
      return type.members.map(({ name, type: inner }, n) => part(inner, `${scalarsBefore(type, n)}u`, `v.${name}`));
    }
    if (!("count" in type)) return [`${action}(at, ${bitsOf(type)}, site);`];
    const [{ element, count }, stride] = [type, scalarsIn(type.element)];
    if (!isMovedByLoop(type)) {
      return Array.from({ length: count }, (_, n) => part(element, `${n * stride}u`, `v[${n}]`));
    }
    return [
      "var whole = v;",
      `for (var i = 0u; i < ${count}u; i++) { ${part(element, `i * ${stride}u`, "whole[i]")} }`,
    ];
  };
  return library.forType(action, type, (name) => [`(at: u32, v: ${name}, site: u32)`, ...body()]);
}
