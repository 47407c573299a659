/** Shows how a type lies in memory. */
import { plural } from "../../runtime/base/validate.ts";
import { type Field, isRuntimeSized, type MemoryType, type StructType } from "../../runtime/wgsl/layout.ts";

export function describeSize(type: MemoryType): string {
  const size = isRuntimeSized(type) ? "runtime-sized" : `size ${type.size}`;
  return `${size}, align ${type.align}${
    type.kind === "array" || type.kind === "matrix" ? `, stride ${type.stride}` : ""
  }`;
}

export function describeField({ offset, type }: Field): string {
  return `offset ${offset}, ${describeSize(type)}`;
}

/** The struct that `type` is, or is an array of. */
export function structIn(type: MemoryType): StructType | undefined {
  return type.kind === "struct" ? type : type.kind === "array" ? structIn(type.element) : undefined;
}

/** `struct` as WGSL, with its offsets and padding in comments. `typeNames` replace those of its members' layouts. */
export function describeStruct(struct: StructType, typeNames: readonly string[] = []): string {
  const { fields } = struct;
  const members = fields.map(({ name, type }, index) => `${name}: ${typeNames[index] ?? type.name},`);
  const width = members.reduce((most, { length }) => Math.max(most, length), 0);
  const lines = fields.flatMap((field, index) => {
    const end = field.offset + field.type.size;
    const padding = isRuntimeSized(field.type) ? 0 : (fields[index + 1]?.offset ?? struct.size) - end;
    const line = `  ${members[index].padEnd(width)} // ${describeField(field)}`;
    return padding > 0 ? [line, `  // ${plural(padding, "byte")} of padding`] : [line];
  });
  return [`struct ${struct.name} { // ${describeSize(struct)}`, ...lines, "}"].join("\n");
}
