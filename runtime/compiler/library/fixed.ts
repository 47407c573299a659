/** The fixed WGSL that generated kernels draw on, and the constants and bindings that it shares with the host. */
import { KIND, KIND_MASK, MAGIC, READ_ONLY } from "../../model/descriptor.ts";
import { ALTERNATE, NUMERIC, WIDTH } from "../../model/formats.ts";
import { ADDRESS, ADDRESS_SHIFT, ALL_TRAITS, DIMENSIONS, type ImageDimension } from "../../model/tags.ts";
import { SAMPLER_FLAG, SHIFT, TRAIT } from "../../model/tags.ts";
import { FAULT, HEADER, LEDGER, MOST_FAULTS, NONE, PRINTS, SHADOW, SLOT } from "../abi.ts";
import checked from "./checked.wgsl" with { type: "text" };
import common from "./common.wgsl" with { type: "text" };
import handles from "./handles.wgsl" with { type: "text" };
import images from "./images.wgsl" with { type: "text" };
import { braced, FixedText, Library } from "./library.ts";
import prints from "./prints.wgsl" with { type: "text" };
import races from "./races.wgsl" with { type: "text" };
import references from "./references.wgsl" with { type: "text" };
import sampling from "./sampling.wgsl" with { type: "text" };
import texels from "./texels.wgsl" with { type: "text" };
import unchecked from "./unchecked.wgsl" with { type: "text" };

export function dimensionConstant(dimension: ImageDimension): string {
  return `cairn_DIMENSION_${dimension.toUpperCase().replace("-", "_")}`;
}

const CONSTANTS = {
  ...FAULT,
  ...Object.fromEntries(Object.entries(KIND).map(([name, kind]) => [`TAG_${name}`, MAGIC + kind])),
  MAGIC,
  KIND_MASK,
  LAST_KIND: Math.max(...Object.values(KIND).filter((kind) => kind !== KIND.freed)),
  READ_ONLY_BIT: READ_ONLY,
  NONE,
  MOST_FAULTS,
  LOG_ENTRIES: LEDGER.entries,
  MARK_WORDS: SHADOW.markWords,
  ROW_WORDS: SHADOW.rowWords,
  MOST_LINES: PRINTS.lines,
  ASSERTIONS: PRINTS.assertions,
  PRINT_START: PRINTS.start,
  PRINT_HEAD: PRINTS.head,
  OUT_OF_RANGE: 1 << FAULT.RANGE | 1 << FAULT.TOO_SMALL | 1 << FAULT.ARRAY_RANGE |
    (1 << FAULT.NOT_FINITE) - (1 << FAULT.LEVEL_RANGE),
  ...NUMERIC,
  ...TRAIT,
  ...SAMPLER_FLAG,
  ...ADDRESS,
  ...Object.fromEntries(DIMENSIONS.map((name, code) => [dimensionConstant(name).replace("cairn_", ""), code])),
  ALTERNATE,
  ADDRESS_SHIFT,
  ALL_TRAITS,
  FORMAT_SHIFT: SHIFT.FORMAT,
  LEVELS_SHIFT: SHIFT.LEVELS,
  WIDTH_BYTE: WIDTH.BYTE,
  WIDTH_PACKED: WIDTH.PACKED,
};

function constant([name, value]: [string, number]): string {
  return `const cairn_${name} = ${value}u;`;
}

function global(name: keyof typeof SLOT, space: string, type: string): string {
  return `@group(0) @binding(${SLOT[name]}) var<${space}> cairn_${name}: ${type};`;
}

/** For unchecked and for checked kernels. */
const texts: FixedText[] = [];

function fixedText(isChecked: boolean): FixedText {
  return texts[Number(isChecked)] ??= new FixedText([
    ...Object.entries(CONSTANTS).map(constant),
    global("table", "storage, read", "array<u32>"),
    global("ledger", "storage, read_write", "cairn_Ledger"),
    global("shadow", "storage, read_write", "array<atomic<u32>>"),
    global("prints", "storage, read_write", "array<atomic<u32>>"),
    ...isChecked ? [checked, races] : [unchecked],
    ...[references, common, prints, handles, texels, images, sampling],
  ]);
}

export interface Settings {
  readonly checked: boolean;
  /** The header's room for origins and for a record, both multiples of four. */
  readonly originWords: number;
  readonly recordWords: number;
}

/** What all kernels of one module share. */
export function moduleLibrary({ checked, originWords, recordWords }: Settings): Library {
  const vectors = (name: string, words: number): string[] => words > 0 ? [`${name}: array<vec4u, ${words / 4}>,`] : [];
  const fixed = Object.keys(HEADER).map((name) => `${name}: u32,`);
  const header = braced("struct cairn_Header", [
    ...fixed,
    ...vectors("origins", originWords),
    ...vectors("record", recordWords),
  ]);
  const library = new Library(fixedText(checked));
  library.add(new Map([["cairn_Header", header], ["cairn_header", global("header", "uniform", "cairn_Header")]]));
  return library;
}

/** `traits` are what the kernel's sampling code has to deal with. */
export function kernelLibrary(shared: Library, traits = ALL_TRAITS): Library {
  const library = shared.branch();
  library.add(new Map([["cairn_TRAITS", constant(["TRAITS", traits])]]));
  return library;
}

/** WGSL for a word of the header's origins. */
export function originWord(index: number): string {
  return `cairn_header.origins[${index >> 2}][${index & 3}]`;
}
