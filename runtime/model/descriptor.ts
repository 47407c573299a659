/** The 32 bytes of a descriptor. docs/heaps.md documents them, and the compiler's WGSL library decodes them. */

/** The bytes in one slot of a heap. */
export const DESCRIPTOR_BYTES = 32;
export const DESCRIPTOR_WORDS = 8;

/** The position of each word that every kind has. Words 5 to 7, and bits 8 to 23 of the tag, belong to the kind. */
export const WORD = { addressLow: 0, addressHigh: 1, size: 2, tag: 3, serial: 4 } as const;

/** The tag's top byte, which tells a descriptor from plain data. */
export const MAGIC = 0xca000000;
export const KIND_MASK = 0xff00000f;
export const READ_ONLY = 0x10;

/** The tag's low four bits. `freed` replaces the kind when the resource is destroyed. */
export const KIND = { buffer: 1, image: 2, sampler: 3, texelBuffer: 4, tensor: 5, freed: 15 } as const;

export type DescriptorKind = keyof typeof KIND;

export function tagOf(kind: DescriptorKind): number {
  return (MAGIC | KIND[kind]) >>> 0;
}

/** The kind that `tag` stands for, or undefined for the null descriptor and for plain data. */
export function kindOfTag(tag: number): DescriptorKind | undefined {
  return (tag & 0xff000000) >>> 0 === MAGIC ? KIND_NAMES[tag & 0xf] : undefined;
}

const KIND_NAMES: Record<number, DescriptorKind | undefined> = Object.fromEntries(
  Object.entries(KIND).map(([name, code]) => [code, name as DescriptorKind]),
);

/** The 64-bit address in `words[at]` and the word after it. */
export function addressAt(words: Uint32Array, at: number): number {
  return words[at] + words[at + 1] * 2 ** 32;
}

export function setAddressAt(words: Uint32Array, at: number, address: number): void {
  words[at] = address;
  words[at + 1] = address / 2 ** 32;
}

/** What a slot holds once the resource with this serial number is destroyed. */
export function freedDescriptor(serial: number): Uint8Array {
  const words = new Uint32Array(DESCRIPTOR_WORDS);
  words[WORD.tag] = tagOf("freed");
  words[WORD.serial] = serial;
  return new Uint8Array(words.buffer);
}
