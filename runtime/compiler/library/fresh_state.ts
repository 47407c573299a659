/** Statements that give a step of a chain the variables that a dispatch of its own would start with. */
import { heldBy, name } from "../../wgsl/tree/build.ts";
import type { Variable } from "../../wgsl/tree/tree.ts";
import type { Data } from "../../wgsl/tree/types.ts";
import { braced, type Library } from "./library.ts";

export function resetPrivate(variable: Variable, library: Library): string {
  const { initializer } = variable;
  const value = initializer
    ? library.nameOf({ value: initializer })
    : `${library.nameOf({ type: heldBy(variable) })}()`;
  return `${library.nameOf({ value: name(variable) })} = ${value};`;
}

/** `count` values of `type` that lie in arrays. `path` is the WGSL for the one numbered `cell`. */
interface Cells {
  readonly type: Data;
  readonly count: number;
  readonly path: string;
}

/** The parts of a `type` that are cleared whole. Arrays are taken apart, so that the lanes can share them. */
function cellsOf(type: Data, path = "", count = 1): Cells[] {
  if (type.kind === "array") {
    return cellsOf(type.element, `${path}[cell / ${count}u % ${type.count}u]`, count * type.count);
  }
  if (type.kind !== "struct" || type.depth === 1 && !type.holdsAtomic) return [{ type, count, path }];
  return type.members.flatMap((member) => cellsOf(member.type, `${path}.${member.name}`, count));
}

/** The most loop iterations that it takes one of so many `lanes` to clear `variables`. */
export function clearingOf(variables: readonly Variable[], lanes: number): number {
  const cells = variables.flatMap((variable) => cellsOf(heldBy(variable) as Data));
  return cells.reduce((sum, { count }) => sum + (count > lanes ? Math.ceil(count / lanes) + 1 : 0), 0);
}

/** The `lanes` invocations of a workgroup clear `variable` together. */
export function clearWorkgroup(variable: Variable, lanes: number, library: Library): string[] {
  return cellsOf(heldBy(variable) as Data, library.nameOf({ value: name(variable) })).map(({ type, count, path }) => {
    const store = type.kind === "atomic" ? `atomicStore(&${path}, 0);` : `${path} = ${library.nameOf({ type })}();`;
    if (count > lanes) {
      return braced(`for (var cell = cairn_local_invocation_index; cell < ${count}u; cell += ${lanes}u)`, [store]);
    }
    return braced("", ["let cell = cairn_local_invocation_index;", braced(`if cell < ${count}u`, [store])]);
  });
}
