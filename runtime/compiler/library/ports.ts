/**
 * A port is the way from a word address to memory. Each binding has its own, so that one whose data is on a single
 * page pays nothing for the others. This file generates each port's functions for the windows of one variant.
 */
import { SLOT } from "../abi.ts";
import { braced, type Definitions } from "./library.ts";
import type { IndexedAccess, WordType } from "../variant.ts";

const ATOMIC_OPERATIONS = ["Add", "Sub", "Min", "Max", "And", "Or", "Xor", "Exchange"];
const LANES = [0, 1, 2, 3];

/** A window as one access sees it: the array, its word type, and the index of the word in it. */
interface Target {
  readonly array: string;
  readonly type: WordType;
  readonly word: string;
}

function load({ array, type, word }: Target, lane = 0): string {
  const index = lane === 0 ? word : `${word} + ${lane}u`;
  if (type === "vec4u") return `${array}[(${index}) >> 2u][(${index}) & 3u]`;
  return type === "u32" ? `${array}[${index}]` : `atomicLoad(&${array}[${index}])`;
}

/** Windows that take single words are never typed as vectors. */
function store({ array, type, word }: Target, value: string, lane = 0): string {
  const index = lane === 0 ? word : `${word} + ${lane}u`;
  return type === "u32" ? `${array}[${index}] = ${value};` : `atomicStore(&${array}[${index}], ${value});`;
}

function loadFour(target: Target): string {
  if (target.type === "vec4u") return `${target.array}[(${target.word}) >> 2u]`;
  return `vec4u(${LANES.map((lane) => load(target, lane)).join(", ")})`;
}

function storeFour(target: Target): string {
  if (target.type === "vec4u") return `${target.array}[(${target.word}) >> 2u] = v;`;
  return LANES.map((lane) => store(target, `v[${lane}]`, lane)).join(" ");
}

/** The functions of a port that reads `word` from somewhere other than a page. It is never written. */
export function localPort(port: number, read: (word: string) => string): Definitions {
  const four = LANES.map((lane) => read(`word + ${lane}u`)).join(", ");
  return new Map([
    [`cairn_get_${port}`, braced(`fn cairn_get_${port}(word: u32) -> u32`, [`return ${read("word")};`])],
    [`cairn_get_four_${port}`, braced(`fn cairn_get_four_${port}(word: u32) -> vec4u`, [`return vec4u(${four});`])],
  ]);
}

/** Runs the one of `lines` whose window in `route` has `word`, by bisection. */
function chosen(route: readonly number[], lines: readonly string[]): string {
  if (lines.length === 1) return lines[0];
  const half = lines.length >> 1;
  const [low, high] = [
    chosen(route.slice(0, half), lines.slice(0, half)),
    chosen(route.slice(half), lines.slice(half)),
  ];
  return `if word < cairn_origin${route[half]} { ${low} } else { ${high} }`;
}

/**
 * `cairn_put_part_PORT`, which stores `bits` under `mask` while others may be storing to the rest of the word. Clearing
 * and setting needs no retries. Only where another store to the same part came between is the mixture mended: by an
 * exchange, or on lavapipe, which counts even a loop that is skipped, by taking back the bits that this one added.
 */
export function partStore(port: number, isLavapipe: boolean): Definitions {
  const exchanged = `cairn_atomicCompareExchangeWeak_${port}(word, e.x, (e.x & ~mask) | bits)`;
  const mend = isLavapipe
    ? `cairn_atomicAnd_${port}(word, seen | ~bits);`
    : `var e = vec2u(seen | bits, 0u); while e.y == 0u { e = ${exchanged}; }`;
  const text = braced(`fn cairn_put_part_${port}(word: u32, mask: u32, bits: u32)`, [
    `cairn_atomicAnd_${port}(word, ~mask);`,
    `let seen = cairn_atomicOr_${port}(word, bits);`,
    `if (seen & mask) != 0u { ${mend} }`,
  ]);
  return new Map([[`cairn_put_part_${port}`, text]]);
}

/** The functions of a port into the pages. Their names end in `name`. */
export function pagePort(access: IndexedAccess, port: number, name: string | number = port): Definitions {
  const route = access.routes[port];
  const definitions = new Map<string, () => string>();
  const define = (verb: string, parameters: string, result: string, line: (target: Target) => string): void =>
    void definitions.set(`cairn_${verb}_${name}`, () => {
      const lines = route.map((window) =>
        line({
          array: `cairn_window${window}`,
          type: access.windows[window],
          word: `word - cairn_origin${window}`,
        })
      );
      const fallback = result && lines.length === 0 ? [`return ${result}();`] : [];
      const head = `fn cairn_${verb}_${name}(word: u32${parameters})${result && ` -> ${result}`}`;
      return braced(head, lines.length > 0 ? [chosen(route, lines)] : fallback);
    });
  const pointer = ({ array, word }: Target): string => `&${array}[${word}]`;

  define("get", "", "u32", (target) => `return ${load(target)};`);
  define("get_four", "", "vec4u", (target) => `return ${loadFour(target)};`);
  define("put", ", v: u32", "", (target) => store(target, "v"));
  define("put_four", ", v: vec4u", "", storeFour);
  define("atomicStore", ", v: u32", "", (target) => store(target, "v"));
  for (const operation of ATOMIC_OPERATIONS) {
    define(`atomic${operation}`, ", v: u32", "u32", (target) => `return atomic${operation}(${pointer(target)}, v);`);
  }
  define("atomicCompareExchangeWeak", ", expected: u32, v: u32", "vec2u", (target) => {
    const exchange = `atomicCompareExchangeWeak(${pointer(target)}, expected, v)`;
    return `let e = ${exchange}; return vec2u(e.old_value, u32(e.exchanged));`;
  });
  for (const [operation, worse] of [["Min", ">"], ["Max", "<"]]) {
    definitions.set(`cairn_atomic${operation}Signed_${name}`, () => signedExtreme(operation, worse, name));
  }
  return definitions;
}

/** Words are unsigned, so a signed minimum or maximum retries until the old value needs no replacing or is replaced. */
function signedExtreme(operation: string, worse: string, name: string | number): string {
  return braced(`fn cairn_atomic${operation}Signed_${name}(word: u32, v: u32) -> u32`, [
    `var e = vec2u(cairn_get_${name}(word), 0u);`,
    `while e.y == 0u && bitcast<i32>(e.x) ${worse} bitcast<i32>(v) {`,
    `  e = cairn_atomicCompareExchangeWeak_${name}(word, e.x, v);`,
    "}",
    "return e.x;",
  ]);
}

/** The windows themselves. `cairn_originN` is the word address at which window N starts. */
export function windowDefinitions(windows: readonly WordType[]): Definitions {
  return new Map(windows.flatMap((type, index) => [
    [
      `cairn_window${index}`,
      `@group(0) @binding(${SLOT.first + index}) var<storage, read_write> cairn_window${index}: array<${type}>;`,
    ],
    [`cairn_origin${index}`, `var<private> cairn_origin${index}: u32;`],
  ]));
}
