/** The numbers of Vulkan's valid-usage rules for mappings, and the error that carries one. */
import { CompileError } from "../base/errors.ts";
import type { Mapping, MappingFields, MappingSource } from "./mapping.ts";

export function rule(number: number): string {
  return `VUID-VkDescriptorSetAndBindingMappingEXT-source-${number}`;
}

export function fieldRule(source: MappingSource, field: string, number: number): string {
  const struct = source === "recordIndex" ? "ShaderRecordIndex" : source[0].toUpperCase() + source.slice(1);
  return `VUID-VkDescriptorMappingSource${struct}EXT-${field}-${number}`;
}

type Alignment = readonly [MappingSource, keyof MappingFields, multiple: number, vuid: string];

function own(source: MappingSource, field: keyof MappingFields, multiple: number, number: number): Alignment {
  return [source, field, multiple, fieldRule(source, field, number)];
}

export const ALIGNMENTS: readonly Alignment[] = [
  own("pushIndex", "pushOffset", 4, 11258),
  own("indirectIndex", "pushOffset", 8, 11260),
  own("indirectIndex", "addressOffset", 4, 11262),
  own("indirectIndexArray", "pushOffset", 8, 11359),
  own("indirectIndexArray", "addressOffset", 4, 11361),
  own("heapData", "heapOffset", 4, 11263),
  own("heapData", "pushOffset", 4, 11264),
  own("indirectAddress", "pushOffset", 8, 11266),
  own("indirectAddress", "addressOffset", 8, 11268),
  ["pushData", "pushOffset", 4, rule(11246)],
  ["pushAddress", "pushOffset", 8, rule(11247)],
  ["recordIndex", "recordOffset", 4, fieldRule("recordIndex", "shaderRecordOffset", 11269)],
  ["recordData", "recordOffset", 4, rule(11249)],
  ["recordAddress", "recordOffset", 8, rule(11250)],
];

/** The rule that keeps each source's `pushOffset` inside the push data, where Vulkan numbers one. */
export const PUSH_RANGE_RULES: Partial<Record<MappingSource, number>> = {
  pushIndex: 11259,
  indirectIndex: 11261,
  indirectIndexArray: 11360,
  heapData: 11265,
  indirectAddress: 11267,
};

export function refuse(mapping: Mapping, reason: string, vuid?: string, fix?: string): never {
  throw new CompileError(`${mapping.source} mapping: ${reason}`, { place: mapping.place, vuid, fix });
}
