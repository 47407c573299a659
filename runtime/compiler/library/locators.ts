/** The mapping formulas as WGSL: how an invocation of the indexed lowering finds each binding's `cairn_Ref`. */
import { type Locator, SOURCES } from "../../model/mapping.ts";
import { ARGUMENT, ARGUMENT_WORDS, isSmallUniform, wordsOf } from "../abi.ts";
import type { Binding } from "../bindings.ts";
import { locateHandle } from "./handle_locators.ts";
import {
  after,
  arrayFunctions,
  declared,
  extrasOf,
  far,
  heapLookup,
  pushWord,
  scaled,
  tableOf,
} from "./heap_lookup.ts";
import type { Located, LocatorContext, Setup } from "./heap_lookup.ts";
import { originWord } from "./fixed.ts";
import { braced } from "./library.ts";
import { localPort, pagePort } from "./ports.ts";

/** The binding, as this file's functions see it. */
interface Subject {
  readonly binding: Binding;
  /** The private variable that holds its reference. */
  readonly variable: string;
  /** Whether the kernel asks for an array's length in it. */
  readonly measured: boolean;
}

function byAddress({ binding, measured }: Subject, address: string): string {
  return `cairn_${measured ? "extent" : "address"}(${address}, ${Math.max(4, binding.type.align)}u)`;
}

/** A binding as statements for the prologue, and an expression for element `i`, which may use private variables. */
interface Formula {
  readonly setup: Setup;
  element(i: string): string;
  /** How many elements its source has room for, if it says. */
  readonly count?: string;
}

function descriptorFormula(context: LocatorContext, { binding }: Subject, from: Locator): Formula {
  const { setup, offset, table, room } = heapLookup(context, binding.name, from);
  const element = (i: string): string => after(table(i), `cairn_buffer_at(${offset(i)})`);
  return { setup, element, count: room };
}

/** Following a mapping costs every invocation several loads, so the host does it for a lone job where it can. */
function resolvedFormula({ access: { windows, resolved } }: LocatorContext, port: number): Formula {
  const at = windows.length + 2 * resolved.indexOf(port);
  return { setup: [], element: () => `cairn_range(${originWord(at)}, ${originWord(at + 1)}, 0u)` };
}

function mappedFormula(context: LocatorContext, subject: Subject, from: Locator): Formula {
  if (context.access.resolved.includes(subject.binding.port)) return resolvedFormula(context, subject.binding.port);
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
  if (binding.handle) return locateHandle(context, binding, variable);
  if (context.access.byValue[port]) return locateValue(context, subject);
  if (from === "address") {
    const at = braced(`fn cairn_at_${name}(address: vec2u) -> cairn_Ref`, [`return ${byAddress(subject, "address")};`]);
    return { prologue: [], definitions: [new Map([[`cairn_at_${name}`, at]]), pagePort(context.access, port)] };
  }
  if (from !== "argument" && from.source === "pushData") {
    return preloaded(subject, (index) => pushWord(context, from.pushOffset + 4 * index));
  }
  const formula = from === "argument" ? argumentFormula(context, subject) : mappedFormula(context, subject, from);
  const { prologue: setup, definitions: own } = declared(formula.setup);
  if (isSmallUniform(binding) && !context.watches) {
    const word = (index: number): string => `cairn_get_${port}_source(cairn_word(${variable}) + ${index}u)`;
    const { prologue, definitions } = preloaded(subject, word, formula.element("0u"));
    const source = pagePort(context.access, port, `${port}_source`);
    return { prologue: [...setup, ...prologue], definitions: [...own, source, ...definitions] };
  }
  const definitions = [...own, pagePort(context.access, port)];
  if (binding.count !== undefined) {
    const element = formula.element("i");
    const picked = (bound?: string): string => bound ? `cairn_pick(${element}, i, ${bound})` : element;
    return {
      prologue: setup,
      definitions: [...definitions, arrayFunctions(binding, "cairn_Ref", formula.count, picked)],
    };
  }
  return { prologue: [...setup, `${variable} = ${formula.element("0u")};`], definitions };
}
