/** Buffers' element types as a table, in which a struct that is used many times is stored once. */
import { UsageError } from "../base/errors.ts";
import { dataType } from "../model/data_type.ts";
import { checkInteger } from "../base/validate.ts";
import { arrayType, isRuntimeSized, type MemoryType } from "../wgsl/layout.ts";
import type { StoredType } from "./format.ts";

const MOST_DEPTH = 1024;
const LARGEST_TYPE = 2 ** 32;

export class TypeTable {
  readonly stored: StoredType[] = [];
  readonly #positions = new Map<MemoryType, number>();

  positionOf(type: MemoryType): number {
    if (!this.#positions.has(type)) this.#positions.set(type, this.stored.push(this.#store(type)) - 1);
    return this.#positions.get(type)!;
  }

  #store(type: MemoryType): StoredType {
    if (type.kind === "array") return { kind: "array", element: this.positionOf(type.element), count: type.count };
    if (type.kind !== "struct") return { kind: "named", name: type.name };
    const fields = type.fields.map(({ name, offset, type }) => ({ name, offset, type: this.positionOf(type) }));
    return { kind: "struct", name: type.name, size: type.size, align: type.align, fields };
  }
}

function restoreType(stored: StoredType, earlier: (position: number) => MemoryType): MemoryType {
  if (stored.kind === "named") return dataType(stored.name).layout;
  if (stored.kind === "array") return arrayType(earlier(stored.element), checkInteger(stored.count, "a count", 1));
  const { name, size, align } = stored;
  let end = 0;
  const fields = stored.fields.map(({ name, offset, type: position }) => {
    const type = earlier(position);
    end = checkInteger(offset, `the offset of '${name}'`, end, size - type.size) + type.size;
    return { name, offset, type };
  });
  checkInteger(fields.length, "a struct's number of fields", 1);
  return { kind: "struct", name, size, align: checkInteger(align, "an alignment", 1, LARGEST_TYPE), fields };
}

export function restoreTypes(table: readonly StoredType[]): MemoryType[] {
  const [types, depths]: [MemoryType[], number[]] = [[], []];
  for (const stored of table) {
    let depth = 1;
    const type = restoreType(stored, (position) => {
      depth = Math.max(depth, 1 + depths[checkInteger(position, "a part of a type", 0, types.length - 1)]);
      return types[position];
    });
    if (isRuntimeSized(type)) throw new UsageError(`${type.name} has no fixed size`);
    checkInteger(type.size, "a type's size", 1, LARGEST_TYPE);
    depths.push(checkInteger(depth, "a type's depth", 1, MOST_DEPTH));
    types.push(type);
  }
  return types;
}
