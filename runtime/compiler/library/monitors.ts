/** What checked mode adds to each load and store of the pages: claims, the search for races, and that for NaNs. */
import type { Scalar } from "../../wgsl/tree/types.ts";
import type { Binding } from "../bindings.ts";
import type { Checks } from "../checks.ts";
import type { IndexedAccess } from "../variant.ts";
import { braced, type Definitions } from "./library.ts";

/** The components of `cairn_epochs` in races.wgsl. */
export const SPACE = { workgroup: 0, storage: 1, texture: 2 } as const;

/** Its WGSL speaks of the reference `r`, which has been through its guard. */
export class Monitors {
  readonly #checks: Checks;
  readonly #access: IndexedAccess | undefined;
  /** The bytes in a cell of the shadow. */
  readonly #grain: number;

  constructor(checks: Checks = {}, access?: IndexedAccess) {
    this.#checks = checks;
    this.#access = access;
    this.#grain = 4 / (access?.cells || 1);
  }

  #cellsOf(bytes: number): number[] {
    return Array.from({ length: Math.ceil(bytes / this.#grain) }, (_, cell) => cell * this.#grain);
  }

  /** The space of `binding`, and what the host names the element at `byte` by. */
  #where({ handle }: Binding, byte: number): [space: string, at: string] {
    const isTexel = handle && handle.descriptor !== "tensor";
    return isTexel ? [`${SPACE.texture}u`, "r.index"] : [`${SPACE.storage}u`, `r.at + ${byte}u`];
  }

  /** Statements for a load of so many `bytes`, or an atomic. */
  reads(binding: Binding, bytes: number): string[] {
    const { from, port } = binding;
    const isInPages = !this.#access?.byValue[port] && (typeof from === "string" || from.source !== "pushData");
    if (!this.#checks.races || !isInPages) return [];
    return this.#cellsOf(bytes).map((byte) =>
      `cairn_watch_read(r, ${byte}u, ${this.#where(binding, byte).join(", ")});`
    );
  }

  /** Statements for a store of so many `bytes`, which are in `words`. */
  writes(binding: Binding, bytes: number, words: readonly string[]): string[] {
    return !this.#checks.races ? [] : this.#cellsOf(bytes).map((byte) => {
      const bits = `extractBits(${words[byte >> 2]}, ${byte % 4 * 8}u, ${8 * this.#grain}u)`;
      return `cairn_watch_write(r, ${byte}u, ${this.#where(binding, byte).join(", ")}, ${bits});`;
    });
  }

  /** What to add to the condition of such a store: that no other job of the batch has made it. */
  claims(bytes: number): string {
    if (!this.#access?.cells || this.#checks.races) return "";
    return this.#cellsOf(bytes).map((byte) => ` && cairn_claim(r, ${byte}u)`).join("");
  }

  /** Statements that test the `scalar`s which are to be stored, given as the bits of `values`. */
  floats(binding: Binding, { name, layout }: Scalar, values: readonly string[]): string[] {
    if (!this.#checks.nans || name[0] !== "f") return [];
    const fraction = name === "f16" ? 10 : 23;
    return values.map((bits, n) => {
      const [, at] = this.#where(binding, n * layout.size);
      return `cairn_test_float(r, ${at}, ${bits}, ${fraction}u, ${8 * layout.size - 1 - fraction}u);`;
    });
  }

  /** What the fixed WGSL needs to know of a kernel, which `ordersStorage` if it has a barrier for that. */
  definitions(ordersStorage: boolean): Definitions {
    const rival = (verb: string, parameter: string, argument: string): [string, string] => {
      const [name, look] = [`cairn_rival_in_storage_${verb}`, `cairn_rival_of_${verb}`];
      const across = `${look}(cell, cairn_across_groups(site)${argument})`;
      const both =
        `cairn_either_rival(${across}, ${look}(cell + cairn_MARK_WORDS, cairn_within_group(space, site)${argument}))`;
      const head = `fn ${name}(cell: u32, space: u32, site: u32${parameter}) -> u32`;
      return [name, braced(head, [`return ${ordersStorage ? both : across};`])];
    };
    const texel = this.#checks.races ? [`cairn_watch_read(r, 0u, ${SPACE.texture}u, r.index);`] : [];
    return new Map([
      ["cairn_CELLS", `const cairn_CELLS = ${4 / this.#grain}u;`],
      ["cairn_ORDERS_STORAGE", `const cairn_ORDERS_STORAGE = ${Number(ordersStorage)}u;`],
      [
        "cairn_ALLOWED_READS",
        `const cairn_ALLOWED_READS = ${this.#checks.reads === false ? "cairn_OUT_OF_RANGE" : "0u"};`,
      ],
      ["cairn_watch_texel", braced("fn cairn_watch_texel(r: cairn_Ref)", texel)],
      rival("read", "", ""),
      rival("write", ", bits: u32", ", bits"),
    ]);
  }
}

/** Where the shadow of workgroup memory is, which has so many `words`: beside it if there `isRoom`, or else in the buffer. */
export function sharedShadow(words: number, isRoom: boolean): Definitions {
  const start = `cairn_header.locals + (cairn_group_number - cairn_header.first_group) * ${words}u`;
  const cell = isRoom ? "&cairn_shared_shadow[cell]" : `&cairn_shadow[${start} + cell]`;
  return new Map([
    ["cairn_shared_shadow", `var<workgroup> cairn_shared_shadow: array<atomic<u32>, ${words}>;`],
    ["cairn_raise_cell", `fn cairn_raise_cell(cell: u32, value: u32) -> u32 { return atomicMax(${cell}, value); }`],
    ["cairn_load_cell", `fn cairn_load_cell(cell: u32) -> u32 { return atomicLoad(${cell}); }`],
  ]);
}
