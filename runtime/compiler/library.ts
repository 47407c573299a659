/** The fixed WGSL that generated kernels draw on, and the constants and bindings that it shares with the host. */
import { KIND, KIND_MASK, MAGIC, READ_ONLY } from "../model/descriptor.ts";
import { FAULT, HEADER, LEDGER, NONE, SLOT } from "./abi.ts";
import checked from "./library/checked.wgsl" with { type: "text" };
import common from "./library/common.wgsl" with { type: "text" };
import references from "./library/references.wgsl" with { type: "text" };
import unchecked from "./library/unchecked.wgsl" with { type: "text" };
import { braced, type Definitions, parseLibrary } from "./linker.ts";

const CONSTANTS = {
  ...FAULT,
  ...Object.fromEntries(Object.entries(KIND).map(([name, kind]) => [`TAG_${name}`, MAGIC + kind])),
  MAGIC,
  KIND_MASK,
  LAST_KIND: Math.max(...Object.values(KIND).filter((kind) => kind !== KIND.freed)),
  READ_ONLY_BIT: READ_ONLY,
  NONE,
  LOG_ENTRIES: LEDGER.entries,
};

export function constant([name, value]: [string, number]): [string, string] {
  return [`cairn_${name}`, `const cairn_${name} = ${value > 255 ? `0x${value.toString(16)}` : value}u;`];
}

function global(name: keyof typeof SLOT, space: string, type: string): [string, string] {
  return [`cairn_${name}`, `@group(0) @binding(${SLOT[name]}) var<${space}> cairn_${name}: ${type};`];
}

const libraries = new Map<boolean, Definitions>();

export function library(isChecked: boolean): Definitions {
  let definitions = libraries.get(isChecked);
  if (!definitions) {
    definitions = new Map([
      ...Object.entries(CONSTANTS).map(constant),
      global("header", "uniform", "cairn_Header"),
      global("table", "storage, read", "array<u32>"),
      global("ledger", "storage, read_write", "cairn_Ledger"),
      global("claims", "storage, read_write", "array<atomic<u32>>"),
      ...parseLibrary([common, references, isChecked ? checked : unchecked].join("\n")),
    ]);
    libraries.set(isChecked, definitions);
  }
  return definitions;
}

/** The header's type, with room for the given numbers of origins and record words, both multiples of four. */
export function headerStruct(originWords: number, recordWords: number): Definitions {
  const vectors = (name: string, words: number): string[] => words > 0 ? [`${name}: array<vec4u, ${words / 4}>,`] : [];
  const fixed = Object.keys(HEADER).map((name) => `${name}: u32,`);
  const members = [...fixed, ...vectors("origins", originWords), ...vectors("record", recordWords)];
  return new Map([["cairn_Header", braced("struct cairn_Header", members)]]);
}

/** WGSL for a word of the header's origins. */
export function originWord(index: number): string {
  return `cairn_header.origins[${index >> 2}][${index & 3}]`;
}
