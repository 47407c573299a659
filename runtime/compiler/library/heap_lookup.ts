/** The mapping formulas that end in a heap offset, as WGSL. Buffers, images and samplers share them. */
import { DESCRIPTOR_BYTES } from "../../model/descriptor.ts";
import { IMAGE_INDEX_BITS, type Locator } from "../../model/mapping.ts";
import { ARGUMENT, RECORD, type RecordLayout } from "../abi.ts";
import type { Binding } from "../bindings.ts";
import { braced, type Definitions } from "./library.ts";
import type { IndexedAccess } from "../variant.ts";

export interface LocatorContext {
  readonly access: IndexedAccess;
  readonly layout: RecordLayout;
  /** Whether each read of a uniform buffer must go to that buffer, to be watched. */
  readonly watches: boolean;
  /** WGSL for a word of the job's record. It is valid only in the entry point. */
  recordWord(index: number): string;
}

/** What one binding adds to a module. */
export interface Located {
  /** Statements that run before the user's entry point. */
  readonly prologue: readonly string[];
  readonly definitions: readonly Definitions[];
}

/** Private variables, and the values that the prologue gives them. */
export type Setup = readonly (readonly [name: string, type: string, value: string])[];

export function declared(setup: Setup): Located {
  return {
    prologue: setup.map(([name, , value]) => `${name} = ${value};`),
    definitions: [new Map(setup.map(([name, type]) => [name, `var<private> ${name}: ${type};`]))],
  };
}

/**
 * `cairn_at_NAME` and `cairn_count_NAME` of a `binding_array` of `type`. `found` is the count that its source gives, if
 * any. `element` prints element `i`, which must be below `bound` if there is one.
 */
export function arrayFunctions(
  { name, count, from }: Binding,
  type: string,
  found: string | undefined,
  element: (bound: string | undefined) => string,
): Definitions {
  const most = `${Math.min(count!, 2 ** 32 - 1)}u`;
  const length = (from === "argument" || count === Infinity) && found || most;
  // Past the heap's end the slot itself is at fault, which says more than the array's bound would.
  const bound = count !== Infinity ? most : from === "argument" ? length : undefined;
  return new Map([
    [`cairn_at_${name}`, braced(`fn cairn_at_${name}(i: u32) -> ${type}`, [`return ${element(bound)};`])],
    [`cairn_count_${name}`, braced(`fn cairn_count_${name}() -> u32`, [`return ${length};`])],
  ]);
}

/** Heap offsets saturate here, far past any heap, so that no index wraps around to a valid slot. */
const FAR = 2 ** 30;

export function far(offset: number): string {
  return `${Math.min(offset, FAR)}u`;
}

export function scaled(index: string, stride: number): string {
  return stride === 0 ? "0u" : `min(${index}, ${Math.ceil(FAR / stride)}u) * ${far(stride)}`;
}

export function pushWord(context: LocatorContext, offset: number): string {
  return context.recordWord(RECORD.push + offset / 4);
}

/** Where the extras of the argument at `at` in the record are in the table. */
export function extrasOf({ layout, recordWord }: LocatorContext, at: number): string {
  return `cairn_header.extras + ${recordWord(layout.argumentsAt)} + ${recordWord(at + ARGUMENT.address)}`;
}

/** The memory that a source reads its index, address or data from; undefined if that is the push data itself. */
export function tableOf(context: LocatorContext, from: Locator): string | undefined {
  const behind = (word: number, offset: number): string =>
    `cairn_skip(cairn_address(vec2u(${context.recordWord(word)}, ${context.recordWord(word + 1)}), 4u), ${offset}u)`;
  if (from.source.startsWith("record")) return behind(RECORD.shaderRecord, from.recordOffset);
  if (from.source.startsWith("indirect")) return behind(RECORD.push + from.pushOffset / 4, from.addressOffset);
}

/** A reference found through `table`, unless reading `table` failed. */
export function after(table: string | undefined, reference: string): string {
  return table ? `cairn_after(${table}, ${reference})` : reference;
}

export interface HeapLookup {
  readonly setup: Setup;
  /** The byte offset of element `i` in the heap. */
  offset(i: string): string;
  /** The memory that the index of element `i` is read from, if any. */
  table(i: string): string | undefined;
  /** How many elements the heap, or the table of their indices, has room for. */
  readonly room: string;
}

/** `name` is the binding's, and `heap` the one that is looked in. */
export function heapLookup(
  context: LocatorContext,
  name: string,
  from: Locator,
  heap: "heap" | "samplers" = "heap",
): HeapLookup {
  const { source, heapOffset, heapIndexStride, heapArrayStride, position, indexPart } = from;
  const prefix = heap === "heap" ? "cairn" : "cairn_sampler";
  const [start, held] = [`${prefix}_start_${name}`, `${prefix}_indices_${name}`];
  const table = tableOf(context, from);
  const setup: Setup = table ? [[held, "cairn_Ref", table]] : [];
  const part = { image: ` & ${2 ** IMAGE_INDEX_BITS - 1}u`, sampler: ` >> ${IMAGE_INDEX_BITS}u`, whole: "" }[indexPart];
  const indexed = (index: string): string => scaled(index + part, heapIndexStride);
  if (source === "indirectIndexArray") {
    const entry = (i: string): string => `cairn_skip(${held}, ${far(4 * position)} + ${scaled(i, 4)})`;
    const offset = (i: string): string => `${far(heapOffset)} + ${indexed(`cairn_fetch(${entry(i)})`)}`;
    return { setup, table: entry, offset, room: `cairn_words_left(${entry("0u")})` };
  }
  const first = far(heapOffset + position * heapArrayStride);
  const index = table ? `cairn_fetch(${held})` : source === "pushIndex" && pushWord(context, from.pushOffset);
  return {
    setup: [...setup, [start, "u32", index ? `${first} + ${indexed(index)}` : first]],
    table: () => table && held,
    offset: (i) => `${start} + ${scaled(i, heapArrayStride)}`,
    room: `cairn_slots_from(cairn_header.${heap}_size, ${start}, ${far(heapArrayStride || DESCRIPTOR_BYTES)})`,
  };
}
