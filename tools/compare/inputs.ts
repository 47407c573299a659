/** The seeded contents of a shader's bindings, which both sides get. */
import { formatInfo, type ImageFormat } from "../../runtime/mod.ts";
import { isRuntimeSized, type MemoryType, roundUp, type ScalarName } from "../../runtime/wgsl/layout.ts";
import type { Slot } from "./shader.ts";

export interface BufferInput {
  readonly kind: "buffer";
  readonly slot: Slot;
  readonly bytes: Uint8Array<ArrayBuffer>;
}

export interface TextureInput {
  readonly kind: "texture";
  readonly slot: Slot;
  /** Depth is the one format that differs: WebGPU uploads only depth16unorm, and Cairn has only depth32float. */
  readonly format: ImageFormat | "depth16unorm";
  readonly dimension: GPUTextureViewDimension;
  readonly levels: readonly { readonly size: [number, number, number]; readonly bytes: Uint8Array<ArrayBuffer> }[];
}

export interface SamplerInput {
  readonly kind: "sampler";
  readonly slot: Slot;
  readonly type: GPUSamplerBindingType;
  readonly descriptor: GPUSamplerDescriptor;
}

export type Input = BufferInput | TextureInput | SamplerInput;

/** The bytes of each writable binding after a dispatch, by name. */
export type Outputs = ReadonlyMap<string, Uint8Array>;

/** Enough for a workgroup of 256 to index by invocation. */
const RUNTIME_LENGTH = 259;
const SAMPLED = { f32: "rgba8unorm", f16: "rgba8unorm", u32: "rgba32uint", i32: "rgba32sint" } as const;
/** Powers of two: the edge of a texel is then exact, and a nearest filter has one right answer there. */
const SIZES: Readonly<Record<GPUTextureViewDimension, readonly [number, number, number]>> = {
  "1d": [16, 1, 1],
  "2d": [16, 8, 1],
  "2d-array": [16, 8, 3],
  "3d": [16, 8, 4],
  "cube": [8, 8, 6],
  "cube-array": [8, 8, 12],
};

export type Random = () => number;

export function seeded(state: number): Random {
  return () => {
    state = state + 0x9e3779b9 | 0;
    const mixed = Math.imul(state ^ state >>> 16, 0x21f0aaad);
    return (mixed ^ mixed >>> 15) >>> 0;
  };
}

/** Calls `visit` with the offset of each scalar of a `type` that begins at `at`, in a buffer of `size` bytes. */
export function forEachScalar(
  type: MemoryType,
  size: number,
  visit: (name: ScalarName, at: number) => void,
  at = 0,
): void {
  if (type.kind === "scalar") visit(type.name, at);
  else if (type.kind === "atomic") visit(type.element.name, at);
  else if (type.kind === "struct") type.fields.forEach((it) => forEachScalar(it.type, size, visit, at + it.offset));
  else {
    const count = type.count === Infinity ? Math.floor((size - at) / type.stride) : type.count;
    for (let index = 0; index < count; index++) forEachScalar(type.element, size, visit, at + index * type.stride);
  }
}

function noise(length: number, random: Random): Uint8Array<ArrayBuffer> {
  return new Uint8Array(length).map(random);
}

function tailStride(type: MemoryType): number {
  return type.kind === "struct" ? tailStride(type.fields.at(-1)!.type) : type.kind === "array" ? type.stride : 0;
}

/** Padding is noise too, so that a store which touches it shows. */
function buffer(slot: Slot, random: Random, integers: number): BufferInput {
  const { type } = slot;
  const bytes = noise(
    roundUp(type.size + (isRuntimeSized(type) ? RUNTIME_LENGTH - 1 : 0) * tailStride(type), 4),
    random,
  );
  const view = new DataView(bytes.buffer);
  forEachScalar(type, bytes.length, (name, at) => {
    // Short fractions keep sums and products exact, whether or not a driver fuses them.
    const float = (random() % 255 - 127) / 16;
    if (name === "f32") view.setFloat32(at, float, true);
    else if (name === "f16") view.setFloat16(at, float, true);
    else view.setUint32(at, random() % integers, true);
  });
  return { kind: "buffer", slot, bytes };
}

/**
 * A gather at the corner of a cube has only three texels. For integers, the fourth value is defined only if the three
 * are equal, so each cube gets one value in all its corners.
 */
function levelCorners(bytes: Uint8Array, side: number, texelBytes: number): void {
  const faceBytes = side * side * texelBytes;
  for (let face = 0; face < bytes.length; face += faceBytes) {
    const cube = face - face % (6 * faceBytes);
    for (const texel of [0, side - 1, side * (side - 1), side * side - 1]) {
      bytes.copyWithin(face + texel * texelBytes, cube, cube + texelBytes);
    }
  }
}

function texture(slot: Slot, random: Random): TextureInput {
  const { dimension = "2d", scalar, format: stored } = slot.handle!;
  const format = stored?.name ?? (scalar === "depth" ? "depth16unorm" : SAMPLED[scalar]);
  const texelBytes = format === "depth16unorm" ? 2 : formatInfo(format).bytes;
  const floatBytes = Number(/(16|32)float/.exec(format)?.[1]) / 8;
  const [width, height, depth] = SIZES[dimension];
  const levels = Array.from({ length: stored || dimension === "1d" ? 1 : 3 }, (_, level) => {
    const size: [number, number, number] = [
      width >> level,
      height >> level,
      dimension === "3d" ? depth >> level : depth,
    ];
    // Without the top bit of its exponent, a float is finite and below 2.
    const bytes = noise(size[0] * size[1] * size[2] * texelBytes, random)
      .map((byte, at) => at % floatBytes === floatBytes - 1 ? byte & 0xbf : byte);
    if (dimension.startsWith("cube") && format.endsWith("int")) levelCorners(bytes, size[0], texelBytes);
    return { size, bytes };
  });
  return { kind: "texture", slot, format, dimension, levels };
}

function sampler(slot: Slot, slots: readonly Slot[]): SamplerInput {
  const compares = slot.handle!.scalar === "depth";
  // WebGPU filters neither integers nor depths that it does not compare.
  const filters = compares || slots.every(({ handle }) => handle?.kind !== "sampledImage" || handle.scalar === "f32");
  const filter = filters ? "linear" : "nearest";
  const descriptor: GPUSamplerDescriptor = {
    addressModeU: "repeat",
    addressModeV: "clamp-to-edge",
    magFilter: filter,
    minFilter: filter,
    mipmapFilter: filter,
    ...compares ? { compare: "less" } : {},
  };
  return { kind: "sampler", slot, type: compares ? "comparison" : filters ? "filtering" : "non-filtering", descriptor };
}

/** Contents for `slots`, in which the integers of buffers are below `integers`. */
export function inputsFor(slots: readonly Slot[], integers: number): Input[] {
  const random = seeded(1);
  return slots.map((slot) =>
    !slot.handle
      ? buffer(slot, random, integers)
      : slot.handle.kind === "sampler"
      ? sampler(slot, slots)
      : texture(slot, random)
  );
}

export function isWritable({ slot }: Input): boolean {
  return slot.space === "storage" || slot.handle?.kind === "readWriteImage";
}

/** What the outputs are if a shader writes nothing. */
export function untouched(inputs: readonly Input[]): Outputs {
  return new Map(
    inputs.filter(isWritable).map((input) => [
      input.slot.name,
      input.kind === "texture" ? input.levels[0].bytes : (input as BufferInput).bytes,
    ]),
  );
}
