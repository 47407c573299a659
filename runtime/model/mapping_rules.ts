/** Vulkan's valid-usage rules for mappings, and the matching of mappings to a kernel's bindings. */
import { CompileError, UsageError } from "../base/errors.ts";
import { suggest } from "../base/suggest.ts";
import { checkChoice, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { DESCRIPTOR_BYTES } from "./descriptor.ts";
import { ALL_KINDS, BUFFER_KINDS, kindsIn, locatorFor, MASKS, PUSH_BYTES, pushBytesRead, SOURCES } from "./mapping.ts";
import type { Locator, Mapping, MappingSource, ResourceKind } from "./mapping.ts";
import { checkCombined, checkSamplerRules, checkSamplerShape, samplerFieldsOf } from "./sampler_rules.ts";
import { ALIGNMENTS, fieldRule, PUSH_RANGE_RULES, refuse, rule } from "./vuids.ts";

/** What the rules need to know of a variable with `@group` and `@binding`. */
export interface Mappable {
  readonly name: string;
  readonly group: number;
  readonly binding: number;
  readonly kind: ResourceKind;
  readonly size: number;
  readonly isArray: boolean;
}

export interface Mapped {
  readonly mapping: Mapping;
  readonly locator: Locator;
}

interface Covered {
  readonly mapping: Mapping;
  readonly group: number;
  readonly first: number;
  readonly count: number;
  readonly kinds: readonly ResourceKind[];
  /** For a mapping by name, the one variable that it covers. */
  readonly variable?: Mappable;
}

const MOST_MAPPINGS = 4096;
const U32_MAX = 2 ** 32 - 1;

function checkPushOffset(mapping: Mapping, size: number): void {
  const { source, pushOffset = 0 } = mapping;
  const bytes = pushBytesRead(source, size);
  if (pushOffset + bytes <= PUSH_BYTES) return;
  const number = PUSH_RANGE_RULES[source];
  const reason = `${bytes} bytes at pushOffset ${pushOffset} do not fit in the ${PUSH_BYTES} bytes of push data`;
  refuse(mapping, reason, number ? fieldRule(source, "pushOffset", number) : undefined);
}

function checkShape(mapping: Mapping): void {
  const source = checkChoice(mapping?.source, "mapping source", Object.keys(SOURCES) as MappingSource[]);
  const { fields } = SOURCES[source];
  const selectors = mapping.name === undefined ? ["group", "firstBinding", "bindingCount"] as const : [];
  const known = [...fields, ...selectors, "name", "resourceMask", "source", "place", ...samplerFieldsOf(source)];
  checkKeys(mapping, `a ${source} mapping`, known);
  checkSamplerShape(mapping);
  if (mapping.name === undefined) checkInteger(mapping.group, "a mapping's group", 0, U32_MAX);
  for (const field of [...fields, ...selectors]) {
    if (mapping[field] !== undefined) checkInteger(mapping[field], field, field === "bindingCount" ? 1 : 0, U32_MAX);
  }
  const mask = mapping.resourceMask ?? ALL_KINDS;
  if (!Array.isArray(mask)) throw new UsageError(`resourceMask must be a list of kinds, not ${describe(mask)}`);
  for (const kind of mask) checkChoice(kind, "resource kind", MASKS);
}

function coveredBy(mapping: Mapping, variables: readonly Mappable[]): Covered {
  try {
    checkShape(mapping);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new CompileError(error.reason, { ...error.details, place: mapping?.place });
  }
  const kinds = mapping.resourceMask?.flatMap(kindsIn);
  if (mapping.name === undefined) {
    const { group = 0, firstBinding: first = 0, bindingCount: count = 1 } = mapping;
    return { mapping, group, first, count, kinds: kinds ?? ALL_KINDS };
  }
  const variable = variables.find(({ name }) => name === mapping.name);
  if (!variable) {
    const fix = suggest(String(mapping.name), variables.map(({ name }) => name));
    refuse(mapping, `the kernel has no binding '${mapping.name}'`, undefined, fix);
  }
  return {
    mapping,
    group: variable.group,
    first: variable.binding,
    count: 1,
    kinds: kinds ?? [variable.kind],
    variable,
  };
}

/** The rules that hold whatever the kernel declares. */
function checkAlone({ mapping, count, kinds }: Covered): void {
  const { source } = mapping;
  const { yields } = SOURCES[source];
  if (yields !== "descriptor" && count !== 1) {
    refuse(mapping, `it covers exactly one binding, not ${count}`, rule(source.startsWith("record") ? 11248 : 11245));
  }
  for (const [ruled, field, multiple, vuid] of ALIGNMENTS) {
    const value = mapping[field] ?? 0;
    if (ruled === source && value % multiple !== 0) {
      refuse(mapping, `${field} must be a multiple of ${multiple}, not ${value}`, vuid);
    }
  }
  checkPushOffset(mapping, 4);
  checkSamplerRules(mapping, count, kinds);
  checkKinds(mapping, kinds, mapping.name ? `'${mapping.name}'` : "what the resource mask allows");
}

function checkKinds(mapping: Mapping, kinds: readonly ResourceKind[], what: string): void {
  const { yields } = SOURCES[mapping.source];
  if (yields === "data" && !kinds.includes("uniform")) {
    refuse(mapping, `it can back only a var<uniform>, not ${what}`, rule(11356));
  }
  if (yields === "address" && !kinds.some((kind) => BUFFER_KINDS.includes(kind))) {
    refuse(mapping, `it can back only a buffer, not ${what}`, rule(11357));
  }
}

function checkDisjoint(earlier: Covered, later: Covered): void {
  const shared = Math.max(earlier.first, later.first);
  if (earlier.group !== later.group || shared >= Math.min(earlier.first + earlier.count, later.first + later.count)) {
    return;
  }
  if (earlier.variable && later.variable && earlier.variable !== later.variable) return;
  if (!earlier.kinds.some((kind) => later.kinds.includes(kind))) return;
  const reason = `group ${later.group} binding ${shared} overlaps an earlier ${earlier.mapping.source} mapping`;
  refuse(later.mapping, reason, "VUID-VkShaderDescriptorSetAndBindingMappingInfoEXT-pMappings-11244");
}

/** The rules about a variable that the mapping covers. */
function checkVariable(mapping: Mapping, variable: Mappable): void {
  checkKinds(mapping, [variable.kind], `'${variable.name}'`);
  checkPushOffset(mapping, variable.size);
  if (SOURCES[mapping.source].yields !== "descriptor") {
    if (variable.isArray) refuse(mapping, `it cannot back the binding_array '${variable.name}'`);
    return;
  }
  const { kind } = variable;
  if (kind === "combinedImageSampler") checkCombined(mapping);
  const number = BUFFER_KINDS.includes(kind) ? 11252 : kind === "sampler" ? 11253 : kind === "tensor" ? 11390 : 11251;
  for (const field of ["heapOffset", "heapArrayStride"] as const) {
    if ((mapping[field] ?? 0) % DESCRIPTOR_BYTES === 0) continue;
    const reason = `${field} must be a multiple of ${DESCRIPTOR_BYTES}, not ${mapping[field]}`;
    refuse(mapping, reason, rule(number), `offsets are bytes: slot n is at n * ${DESCRIPTOR_BYTES}`);
  }
}

/**
 * Checks `mappings`, and finds the one that covers each of `used`, if one does.
 * A mapping by name may pick any of `declared`, so that one list serves several entry points.
 */
export function applyMappings(
  mappings: readonly Mapping[],
  declared: readonly Mappable[],
  used: readonly Mappable[],
): Map<Mappable, Mapped> {
  if (!Array.isArray(mappings)) throw new UsageError(`mappings must be a list, not ${describe(mappings)}`);
  if (mappings.length > MOST_MAPPINGS) {
    throw new CompileError(`the kernel has ${mappings.length} mappings; the limit is ${MOST_MAPPINGS}`);
  }
  const mapped = new Map<Mappable, Mapped>();
  const seen: Covered[] = [];
  for (const mapping of mappings) {
    const covered = coveredBy(mapping, declared);
    checkAlone(covered);
    for (const earlier of seen) checkDisjoint(earlier, covered);
    seen.push(covered);
    for (const variable of used) {
      const position = variable.binding - covered.first;
      if (variable.group !== covered.group || position < 0 || position >= covered.count) continue;
      if (!covered.kinds.includes(variable.kind) || (covered.variable ?? variable) !== variable) continue;
      checkVariable(mapping, variable);
      mapped.set(variable, { mapping, locator: locatorFor(mapping, position, variable.kind) });
    }
  }
  return mapped;
}
