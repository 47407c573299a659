/** The mapping formulas as WGSL: how an invocation of the indexed lowering finds each binding's `cairn_Ref`. */
import { DESCRIPTOR_BYTES } from "../heaps/descriptor.ts";
import { type Locator, SOURCES } from "../heaps/mapping.ts";
import { ARGUMENT, ARGUMENT_WORDS, isSmallUniform, RECORD, type RecordLayout, wordsOf } from "./abi.ts";
import type { Binding } from "./bindings.ts";
import { braced, type Definitions } from "./linker.ts";
import { localPort, pagePort } from "./ports.ts";
import type { IndexedAccess } from "./variant.ts";

export interface LocatorContext {
  readonly access: IndexedAccess;
  readonly layout: RecordLayout;
  /** WGSL for a word of the job's record. It is valid only in the entry point. */
  recordWord(index: number): string;
}

/** What one binding adds to a module. */
export interface Located {
  /** Statements that run before the user's entry point. */
  readonly prologue: readonly string[];
  readonly definitions: readonly Definitions[];
}

/** The binding, as this file's functions see it. */
interface Subject {
  readonly binding: Binding;
  /** The private variable that holds its reference. */
  readonly variable: string;
  /** Whether the kernel asks for an array's length in it. */
  readonly measured: boolean;
}

/** Heap offsets saturate here, far past any heap, so that no index wraps around to a valid slot. */
const FAR = 2 ** 30;

function far(offset: number): string {
  return `${Math.min(offset, FAR)}u`;
}

function scaled(index: string, stride: number): string {
  return stride === 0 ? "0u" : `min(${index}, ${Math.ceil(FAR / stride)}u) * ${far(stride)}`;
}

function pushWord(context: LocatorContext, offset: number): string {
  return context.recordWord(RECORD.push + offset / 4);
}

/** The memory that a source reads its index, address or data from; undefined if that is the push data itself. */
function tableOf(context: LocatorContext, from: Locator): string | undefined {
  const behind = (word: number, offset: number): string =>
    `cairn_skip(cairn_address(vec2u(${context.recordWord(word)}, ${context.recordWord(word + 1)}), 4u), ${offset}u)`;
  if (from.source.startsWith("record")) return behind(RECORD.shaderRecord, from.recordOffset);
  if (from.source.startsWith("indirect")) return behind(RECORD.push + from.pushOffset / 4, from.addressOffset);
}

function byAddress({ binding, measured }: Subject, address: string): string {
  return `cairn_${measured ? "extent" : "address"}(${address}, ${Math.max(4, binding.type.align)}u)`;
}

/** A reference found through `table`, unless reading `table` failed. */
function after(table: string | undefined, reference: string): string {
  return table ? `cairn_after(${table}, ${reference})` : reference;
}

/** A binding as statements for the prologue, and an expression for element `i`, which may use private variables. */
interface Formula {
  readonly setup: readonly (readonly [name: string, type: string, value: string])[];
  element(i: string): string;
  /** How many elements a `binding_array` has, if that is less than its declaration says. */
  readonly count?: string;
}

function descriptorFormula(context: LocatorContext, { binding }: Subject, from: Locator): Formula {
  const { source, heapOffset, heapIndexStride, heapArrayStride, position } = from;
  const [start, held] = [`cairn_start_${binding.name}`, `cairn_indices_${binding.name}`];
  const table = tableOf(context, from);
  const setup: Formula["setup"][number][] = table ? [[held, "cairn_Ref", table]] : [];
  if (source === "indirectIndexArray") {
    const element = (i: string): string => {
      const entry = `cairn_skip(${held}, ${far(4 * position)} + ${scaled(i, 4)})`;
      return after(entry, `cairn_buffer_at(${far(heapOffset)} + ${scaled(`cairn_fetch(${entry})`, heapIndexStride)})`);
    };
    return { setup, element };
  }
  const first = far(heapOffset + position * heapArrayStride);
  const index = table ? `cairn_fetch(${held})` : source === "pushIndex" && pushWord(context, from.pushOffset);
  setup.push([start, "u32", index ? `${first} + ${scaled(index, heapIndexStride)}` : first]);
  const stride = heapArrayStride || DESCRIPTOR_BYTES;
  return {
    setup,
    element: (i) => after(table && held, `cairn_buffer_at(${start} + ${scaled(i, heapArrayStride)})`),
    count: binding.count === Infinity ? `cairn_slots_from(${start}, ${far(stride)})` : undefined,
  };
}

function mappedFormula(context: LocatorContext, subject: Subject, from: Locator): Formula {
  if (SOURCES[from.source].yields === "descriptor") return descriptorFormula(context, subject, from);
  const table = tableOf(context, from);
  const push = (offset: number): string => pushWord(context, from.pushOffset + offset);
  const element = (): string => {
    if (from.source === "recordData") return table!;
    if (from.source === "heapData") return `cairn_heap_data(${far(from.heapOffset)} + ${scaled(push(0), 1)})`;
    if (!table) return byAddress(subject, `vec2u(${push(0)}, ${push(4)})`);
    return after(`cairn_field(${table}, 4u)`, byAddress(subject, `cairn_fetch_address(${table})`));
  };
  return { setup: [], element };
}

function extrasOf({ layout, recordWord }: LocatorContext, at: number): string {
  return `cairn_header.extras + ${recordWord(layout.argumentsAt)} + ${recordWord(at + ARGUMENT.address)}`;
}

function argumentFormula(context: LocatorContext, { binding }: Subject): Formula {
  const at = context.layout.offsets[binding.port];
  const [address, size, serial] = Object.values(ARGUMENT).map((word) => context.recordWord(at + word));
  if (binding.count === undefined) return { setup: [], element: () => `cairn_range(${address}, ${size}, ${serial})` };
  const list = `cairn_list_${binding.name}`;
  return {
    setup: [[list, "vec2u", `vec2u(${extrasOf(context, at)}, ${size})`]],
    element: (i) => `cairn_listed(${list}, ${i})`,
    count: `${list}.y`,
  };
}

/** `cairn_at_NAME` and `cairn_count_NAME` of a `binding_array`. */
function arrayFunctions({ name, count, from }: Binding, formula: Formula): [string, string][] {
  const declared = `${Math.min(count!, 2 ** 32 - 1)}u`;
  // Past the heap's end the slot itself is at fault, which says more than the array's bound would.
  const bound = count !== Infinity ? declared : from === "argument" ? formula.count : undefined;
  const element = bound ? `cairn_pick(${formula.element("i")}, i, ${bound})` : formula.element("i");
  return [
    [`cairn_at_${name}`, braced(`fn cairn_at_${name}(i: u32) -> cairn_Ref`, [`return ${element};`])],
    [`cairn_count_${name}`, braced(`fn cairn_count_${name}() -> u32`, [`return ${formula.count ?? declared};`])],
  ];
}

/**
 * A small uniform is copied into a private array before the kernel starts. Unused words then cost nothing, and those
 * used in a loop are loaded once. `reference` is absent if the words are in the job's record.
 */
function preloaded({ binding, variable }: Subject, word: (index: number) => string, reference?: string): Located {
  const [array, count] = [`cairn_words_${binding.name}`, wordsOf(binding.type.size)];
  return {
    prologue: [
      `${variable} = ${reference ?? `cairn_range(0u, ${binding.type.size}u, 0u)`};`,
      ...Array.from({ length: count }, (_, index) => `${array}[${index}] = ${word(index)};`),
      ...reference ? [`${variable} = cairn_rebased(${variable});`] : [],
    ],
    definitions: [
      new Map([[array, `var<private> ${array}: array<u32, ${count}>;`]]),
      localPort(binding.port, (index) => `${array}[${index}]`),
    ],
  };
}

function locateValue(context: LocatorContext, subject: Subject): Located {
  const { binding: { port, type }, variable } = subject;
  const at = context.layout.offsets[port];
  if (isSmallUniform(subject.binding)) {
    return preloaded(subject, (index) => context.recordWord(at + ARGUMENT_WORDS + index));
  }
  return {
    prologue: [`${variable} = cairn_range(${extrasOf(context, at)}, ${type.size}u, 0u);`],
    definitions: [localPort(port, (word) => `cairn_table[${word}]`)],
  };
}

export function locate(context: LocatorContext, subject: Subject): Located {
  const { binding, variable } = subject;
  const { name, port, from } = binding;
  if (context.access.byValue[port]) return locateValue(context, subject);
  if (from === "address") {
    const at = braced(`fn cairn_at_${name}(address: vec2u) -> cairn_Ref`, [`return ${byAddress(subject, "address")};`]);
    return { prologue: [], definitions: [new Map([[`cairn_at_${name}`, at]]), pagePort(context.access, port)] };
  }
  if (from !== "argument" && from.source === "pushData") {
    return preloaded(subject, (index) => pushWord(context, from.pushOffset + 4 * index));
  }
  const formula = from === "argument" ? argumentFormula(context, subject) : mappedFormula(context, subject, from);
  const setup = formula.setup.map(([held, , value]) => `${held} = ${value};`);
  const own = new Map(formula.setup.map(([held, type]) => [held, `var<private> ${held}: ${type};`]));
  if (isSmallUniform(binding)) {
    const word = (index: number): string => `cairn_get_${port}_source(cairn_word(${variable}) + ${index}u)`;
    const { prologue, definitions } = preloaded(subject, word, formula.element("0u"));
    const source = pagePort(context.access, port, `${port}_source`);
    return { prologue: [...setup, ...prologue], definitions: [own, source, ...definitions] };
  }
  const definitions = [own, pagePort(context.access, port)];
  if (binding.count !== undefined) {
    return { prologue: setup, definitions: [...definitions, new Map(arrayFunctions(binding, formula))] };
  }
  return { prologue: [...setup, `${variable} = ${formula.element("0u")};`], definitions };
}
