/** The valid-usage rules about the samplers of mappings: the `sampler…` fields, combined indices and embedding. */
import { Sampler } from "./sampler.ts";
import { checkBoolean, checkInteger } from "../base/validate.ts";
import { DESCRIPTOR_BYTES } from "./descriptor.ts";
import { type Mapping, type MappingSource, plainMapping, PUSH_BYTES, pushBytesRead } from "./mapping.ts";
import { type ResourceKind, SOURCES, twinOf } from "./mapping.ts";
import { ALIGNMENTS, fieldRule, refuse, rule } from "./vuids.ts";

/** The rule that keeps custom border colours out of each source's embedded sampler. */
const BORDER_RULES: Partial<Record<MappingSource, number>> = {
  constantOffset: 11445,
  pushIndex: 11446,
  indirectIndex: 11447,
  indirectIndexArray: 11448,
  recordIndex: 11449,
};
const SAMPLING_KINDS: readonly ResourceKind[] = ["combinedImageSampler", "sampledImage", "sampler"];

/** The fields about samplers that a mapping of `source` may have. */
export function samplerFieldsOf(source: MappingSource): string[] {
  const { yields, fields } = SOURCES[source];
  if (yields !== "descriptor") return [];
  return [
    ...fields.map(twinOf),
    "embeddedSampler",
    ...source === "constantOffset" ? [] : ["useCombinedImageSamplerIndex"],
  ];
}

export function checkSamplerShape(mapping: Mapping): void {
  const { source, embeddedSampler, useCombinedImageSamplerIndex: combined = false } = mapping;
  for (const twin of SOURCES[source].fields.map(twinOf)) checkInteger(mapping[twin] ?? 0, twin, 0, 2 ** 32 - 1);
  checkBoolean(combined, "useCombinedImageSamplerIndex");
  if (embeddedSampler !== undefined) Sampler.wordsOf(embeddedSampler);
}

/** The rules that hold whatever the kernel declares, for a mapping of `count` bindings of `kinds`. */
export function checkSamplerRules(mapping: Mapping, count: number, kinds: readonly ResourceKind[]): void {
  const { source, samplerPushOffset = 0 } = mapping;
  for (const [ruled, field, multiple] of ALIGNMENTS) {
    const value = mapping[twinOf(field)] ?? 0;
    if (ruled === source && value % multiple !== 0) {
      refuse(mapping, `${twinOf(field)} must be a multiple of ${multiple}, not ${value}`);
    }
  }
  if (samplerPushOffset + pushBytesRead(source, 0) > PUSH_BYTES) {
    refuse(mapping, `samplerPushOffset ${samplerPushOffset} is past the ${PUSH_BYTES} bytes of push data`);
  }
  if (mapping.useCombinedImageSamplerIndex && !kinds.some((kind) => SAMPLING_KINDS.includes(kind))) {
    refuse(mapping, "useCombinedImageSamplerIndex needs a mapping that covers sampled images or samplers", rule(11358));
  }
  const embedded = plainMapping(mapping).embeddedSampler;
  if (!embedded) return;
  if (count !== 1) refuse(mapping, `with an embeddedSampler it covers exactly one binding, not ${count}`, rule(11389));
  if ("borderColor" in embedded && Array.isArray(embedded.borderColor)) {
    const vuid = fieldRule(source, "pEmbeddedSampler", BORDER_RULES[source]!);
    refuse(mapping, "an embeddedSampler cannot have a custom borderColor", vuid, "name one, or use the sampler heap");
  }
}

/** The rule about a combined texture that the mapping covers. */
export function checkCombined(mapping: Mapping): void {
  for (const field of ["samplerHeapOffset", "samplerHeapArrayStride"] as const) {
    if ((mapping[field] ?? 0) % DESCRIPTOR_BYTES === 0) continue;
    refuse(mapping, `${field} must be a multiple of ${DESCRIPTOR_BYTES}, not ${mapping[field]}`, rule(11254));
  }
}
