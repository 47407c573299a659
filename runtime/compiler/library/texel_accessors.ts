/** Generates the loads and stores of handles whose format is part of their type: storage textures and tensors. */
import type { Fn } from "../../wgsl/tree/tree.ts";
import type { Type } from "../../wgsl/tree/types.ts";
import { type Binding, portOfHandle } from "../bindings.ts";
import type { HandleType } from "../handle_types.ts";
import { braced, type Library } from "./library.ts";

export class TexelAccessors {
  readonly #bindings: readonly Binding[];
  readonly #library: Library;
  readonly #made = new Map<string, Fn>();

  constructor(bindings: readonly Binding[], library: Library) {
    this.#bindings = bindings;
    this.#library = library;
  }

  #define(name: string, signature: string, body: readonly string[]): Fn {
    if (!this.#made.has(name)) this.#made.set(name, this.#library.declare(braced(`fn ${name}${signature}`, body)));
    return this.#made.get(name)!;
  }

  /** A function from a reference and a site to the bits of four components. */
  load(type: HandleType): Fn {
    const [port, { bytes, code, scalar }] = [portOfHandle(this.#bindings, type), type.format!];
    const words = [0, 1, 2, 3].map((at) => 4 * at < bytes ? `cairn_get_${port}(cairn_word(r) + ${at}u)` : "0u");
    return this.#define(`cairn_texel_load_${port}`, "(texel: cairn_Ref, site: u32) -> vec4u", [
      `let r = cairn_reading(texel, ${bytes}u, site);`,
      `return cairn_decode(r, ${code}u, cairn_ALL_TRAITS, ${scalar !== "f32"}, vec4u(${words.join(", ")}));`,
    ]);
  }

  /** A function that takes a reference, a `value` and a site. */
  store(type: HandleType, value: Type): Fn {
    const [port, { bytes, code, scalar }] = [portOfHandle(this.#bindings, type), type.format!];
    const shifted = [`${256 ** bytes - 1}u`, "words.x"].map((bits) => `${bits} << cairn_first_bit(r)`);
    const stores = bytes < 4
      ? [`cairn_put_part_${port}(cairn_word(r), ${shifted.join(", ")});`]
      : Array.from({ length: bytes / 4 }, (_, at) => `cairn_put_${port}(cairn_word(r) + ${at}u, words[${at}]);`);
    const four = value.kind === "vector" ? "v" : `vec4(${scalar}(v))`;
    return this.#define(`cairn_texel_store_${port}`, `(texel: cairn_Ref, v: ${value.name}, site: u32)`, [
      `let r = cairn_writing(texel, ${bytes}u, site);`,
      `let words = cairn_encode(${code}u, ${scalar === "u32" ? four : `bitcast<vec4u>(${four})`});`,
      braced(`if cairn_holds(r.room, r.at, ${bytes}u)`, stores),
    ]);
  }
}
