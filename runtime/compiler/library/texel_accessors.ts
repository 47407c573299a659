/** Generates the loads and stores of handles whose format is part of their type: storage textures and tensors. */
import type { Fn } from "../../wgsl/tree/tree.ts";
import { F32, type Type, U32 } from "../../wgsl/tree/types.ts";
import { type Binding, portOfHandle } from "../bindings.ts";
import type { HandleType } from "../handle_types.ts";
import { braced, type Library } from "./library.ts";
import type { Monitors } from "./monitors.ts";

export class TexelAccessors {
  readonly #bindings: readonly Binding[];
  readonly #library: Library;
  readonly #monitors: Monitors;

  constructor(bindings: readonly Binding[], library: Library, monitors: Monitors) {
    this.#bindings = bindings;
    this.#library = library;
    this.#monitors = monitors;
  }

  /** A function from a reference and a site to the bits of four components. */
  load(type: HandleType): Fn {
    const [port, { bytes, code, scalar }] = [portOfHandle(this.#bindings, type), type.format!];
    const words = [0, 1, 2, 3].map((at) => 4 * at < bytes ? `cairn_get_${port}(cairn_word(r) + ${at}u)` : "0u");
    return this.#library.forType(`cairn_texel_load_${port}`, U32, () => [
      "(texel: cairn_Ref, site: u32) -> vec4u",
      `let r = cairn_reading(texel, ${bytes}u, site);`,
      ...this.#monitors.reads(this.#bindings[port], bytes),
      `return cairn_decode(r, ${code}u, cairn_ALL_TRAITS, ${scalar !== "f32"}, vec4u(${words.join(", ")}));`,
    ]);
  }

  /** A function that takes a reference, a `value` and a site. */
  store(type: HandleType, value: Type): Fn {
    const [port, { bytes, code, scalar, channels, name }] = [portOfHandle(this.#bindings, type), type.format!];
    const [binding, monitors] = [this.#bindings[port], this.#monitors];
    const shifted = [`${256 ** bytes - 1}u`, "words.x"].map((bits) => `${bits} << cairn_first_bit(r)`);
    const stores = bytes < 4
      ? [`cairn_put_part_${port}(cairn_word(r), ${shifted.join(", ")});`]
      : Array.from({ length: bytes / 4 }, (_, at) => `cairn_put_${port}(cairn_word(r) + ${at}u, words[${at}]);`);
    const four = value.kind === "vector" ? "v" : `vec4(${scalar}(v))`;
    const lanes = (vector: string): string[] => [..."xyzw"].map((lane) => `${vector}.${lane}`);
    // A half can overflow, and most formats cannot hold the NaN that they are given.
    const stored = `cairn_decode(r, ${code}u, cairn_ALL_TRAITS, false, words)`;
    const tested = name.endsWith("16float") ? stored : "bits";
    return this.#library.forType(`cairn_texel_store_${port}`, value, (given) => [
      `(texel: cairn_Ref, v: ${given}, site: u32)`,
      `let r = cairn_writing(texel, ${bytes}u, site);`,
      `let bits = ${scalar === "u32" ? four : `bitcast<vec4u>(${four})`};`,
      `let words = cairn_encode(${code}u, bits);`,
      ...monitors.floats(binding, scalar === "f32" ? F32 : U32, lanes(tested).slice(0, channels)),
      ...monitors.writes(binding, bytes, lanes("words")),
      braced(`if cairn_holds(r.room, r.at, ${bytes}u)${monitors.claims(bytes)}`, stores),
    ]);
  }
}
