/** Generates the loads and stores of handles whose format is part of their type: storage textures and tensors. */
import type { Accessors } from "./accessors.ts";
import type { Binding } from "./bindings.ts";
import { type HandleType, isSampled } from "./handle_types.ts";
import { braced } from "./linker.ts";

/** The WGSL type of a texel or element, and the conversions between it and the library's four words of components. */
export function valueOf({ scalar, descriptor }: HandleType): {
  readonly type: string;
  from(bits: string): string;
  to(value: string): string;
} {
  const vector = `vec4${scalar === "depth" ? "f" : scalar[0]}`;
  const cast = (bits: string): string => scalar === "u32" ? bits : `bitcast<${vector}>(${bits})`;
  const toBits = (value: string): string => scalar === "u32" ? value : `bitcast<vec4u>(${value})`;
  if (descriptor !== "tensor" && scalar !== "depth") return { type: vector, from: cast, to: toBits };
  return {
    type: scalar === "depth" ? "f32" : scalar,
    from: (bits) => scalar === "f16" ? `f16(${cast(bits)}.x)` : `${cast(bits)}.x`,
    to: (value) => toBits(`${vector}(${scalar === "f16" ? `f32(${value})` : value})`),
  };
}

export class TexelAccessors {
  readonly #bindings: readonly Binding[];
  readonly #accessors: Accessors;

  constructor(bindings: readonly Binding[], accessors: Accessors) {
    this.#bindings = bindings;
    this.#accessors = accessors;
    for (const { handle, memoryPort } of bindings) {
      if (handle && handle.descriptor !== "sampler") accessors.usage[memoryPort].narrow = true;
    }
  }

  /** Every function that is printed is called, so a binding of the type exists or a call to it is rejected. */
  #portOf(type: HandleType): number {
    return this.#bindings.find(({ handle }) => handle?.name === type.name && !isSampled(handle))?.memoryPort ?? 0;
  }

  #define(name: string, signature: string, body: readonly string[]): string {
    this.#accessors.definitions.set(name, braced(`fn ${name}${signature}`, body));
    return name;
  }

  /** The name of a function from a reference and a site to the bits of four components. */
  load(type: HandleType): string {
    const [port, { bytes, code, scalar }] = [this.#portOf(type), type.format!];
    const words = [0, 1, 2, 3].map((at) => 4 * at < bytes ? `cairn_get_${port}(cairn_word(r) + ${at}u)` : "0u");
    return this.#define(`cairn_texel_load_${port}`, "(texel: cairn_Ref, site: u32) -> vec4u", [
      `let r = cairn_reading(texel, ${bytes}u, site);`,
      `return cairn_decode(r, ${code}u, cairn_ALL_TRAITS, ${scalar !== "f32"}, vec4u(${words.join(", ")}));`,
    ]);
  }

  /** The name of a function that takes a reference, a value and a site. */
  store(type: HandleType): string {
    const [port, { bytes, code }, value] = [this.#portOf(type), type.format!, valueOf(type)];
    const usage = this.#accessors.usage[port];
    if (usage) Object.assign(usage, { writes: true }, bytes < 4 ? { atomic: true } : { stores: true });
    // Other invocations may be writing the rest of a narrow texel's word.
    const stores = bytes < 4
      ? [
        `cairn_atomicAnd_${port}(cairn_word(r), ~(${256 ** bytes - 1}u << cairn_first_bit(r)));`,
        `cairn_atomicOr_${port}(cairn_word(r), words.x << cairn_first_bit(r));`,
      ]
      : Array.from({ length: bytes / 4 }, (_, at) => `cairn_put_${port}(cairn_word(r) + ${at}u, words[${at}]);`);
    return this.#define(`cairn_texel_store_${port}`, `(texel: cairn_Ref, v: ${value.type}, site: u32)`, [
      `let r = cairn_writing(texel, ${bytes}u, site);`,
      `let words = cairn_encode(${code}u, ${value.to("v")});`,
      ...braced(`if cairn_holds(r.room, r.at, ${bytes}u)`, stores).split("\n"),
    ]);
  }
}
