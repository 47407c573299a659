/** Texels between their bytes and their components, on the host. The compiler's texels.wgsl does it on the device. */
import { UsageError } from "../base/errors.ts";
import { bytesOf, describe } from "../base/validate.ts";
import { ALTERNATE, type FormatInfo, formatInfo, NUMERIC, numericOf, WIDTH, widthOf } from "./formats.ts";

/**
 * Texels, row by row. Lists and float arrays hold components, in RGBA order and for sRGB in linear light; a list may
 * have a list for each texel. Bytes, and integer arrays as wide as the format's channels, hold the stored bits.
 */
export type TexelData = readonly (number | readonly number[])[] | ArrayBufferView | ArrayBuffer;

/** Decoded texels: as many components for each as the format has channels. */
export type Components = Float32Array | Uint32Array | Int32Array;

const half = new Float16Array(1);
const halfBits = new Uint16Array(half.buffer);

function clamp(value: number, least: number, most: number): number {
  return Number.isNaN(value) ? 0 : Math.min(Math.max(value, least), most);
}

/** The bits in each channel. */
function channelBits({ code, channels }: FormatInfo): number[] {
  if (widthOf(code) !== WIDTH.PACKED) return Array(channels).fill(8 << widthOf(code));
  return channels === 4 ? [10, 10, 10, 2] : code & ALTERNATE ? [9, 9, 9] : [11, 11, 10];
}

/** How one channel's bits and its value turn into each other. */
interface Channel {
  encode(value: number): number;
  decode(bits: number): number;
}

/** Halves, and the unsigned floats of 11 and 10 bits, which are halves without the sign and the last digits. */
function smallFloat(bits: number): Channel {
  const dropped = bits === 16 ? 0 : 15 - bits;
  return {
    encode(value) {
      half[0] = dropped ? Math.max(value, 0) : value;
      if (!dropped || !Number.isFinite(half[0]) && !Number.isFinite(value)) return (halfBits[0] >> dropped) % 2 ** bits;
      return Math.min(halfBits[0] + (1 << dropped - 1), 0x7bff) >> dropped;
    },
    decode(stored) {
      halfBits[0] = stored << dropped;
      return half[0];
    },
  };
}

function integer({ name }: FormatInfo, bits: number, signed: boolean): Channel {
  const least = signed ? -(2 ** (bits - 1)) : 0;
  const most = least + 2 ** bits - 1;
  return {
    encode(value) {
      if (Number.isInteger(value) && value >= least && value <= most) return value;
      throw new UsageError(`a component of ${name} must be a whole number from ${least} to ${most}, not ${value}`);
    },
    decode: (stored) => stored > most ? stored - 2 ** bits : stored,
  };
}

function channelOf(format: FormatInfo, bits: number, index: number): Channel {
  const numeric = numericOf(format.code);
  if (format.scalar !== "f32") return integer(format, bits, format.scalar === "i32");
  if (numeric === NUMERIC.FLOAT) return smallFloat(bits);
  if (numeric === NUMERIC.SNORM) {
    const most = 2 ** (bits - 1) - 1;
    return {
      encode: (value) => Math.round(clamp(value, -1, 1) * most),
      decode: (stored) => Math.max(-1, (stored > most ? stored - 2 ** bits : stored) / most),
    };
  }
  const most = 2 ** bits - 1;
  const encode = (value: number): number => Math.round(clamp(value, 0, 1) * most);
  if (numeric === NUMERIC.UNORM || index === 3) return { encode, decode: (stored) => stored / most };
  return {
    encode: (value) => encode(value <= 0.0031308 ? 12.92 * value : 1.055 * value ** (1 / 2.4) - 0.055),
    decode: (stored) => stored / most <= 0.04045 ? stored / most / 12.92 : ((stored / most + 0.055) / 1.055) ** 2.4,
  };
}

function encodeSharedExponent(rgb: readonly number[]): number {
  const values = rgb.map((value) => clamp(value, 0, 65408));
  const largest = Math.max(...values);
  let exponent = Math.max(-16, Math.floor(Math.log2(largest))) + 16;
  if (Math.round(largest / 2 ** (exponent - 24)) === 512) exponent++;
  return values.reduce((word, value, at) => word | Math.round(value / 2 ** (exponent - 24)) << 9 * at, exponent << 27);
}

const STORED = [Uint8Array, Uint16Array, Uint32Array, Uint32Array] as const;

function isPlainFloat({ code, scalar }: FormatInfo): boolean {
  return scalar === "f32" && widthOf(code) === WIDTH.WORD;
}

/** Where the component at `index` is among the stored channels. */
function storedAt({ code }: FormatInfo, index: number): number {
  return code & ALTERNATE && index % 2 === 0 ? index ^ 2 : index;
}

function encodeComponents(format: FormatInfo, values: ArrayLike<number>): Uint8Array {
  const { name, channels, code, bytes } = format;
  if (values.length % channels !== 0) {
    throw new UsageError(`${values.length} numbers are no whole count of ${name} texels, which have ${channels} each`);
  }
  if (isPlainFloat(format)) return new Uint8Array(Float32Array.from(values).buffer);
  const bits = channelBits(format);
  const codecs = bits.map((count, index) => channelOf(format, count, index));
  const stored = new STORED[widthOf(code)](new ArrayBuffer(values.length / channels * bytes));
  for (let at = 0; at < values.length; at += channels) {
    if (name === "rgb9e5ufloat") stored[at / 3] = encodeSharedExponent([values[at], values[at + 1], values[at + 2]]);
    else {
      for (let channel = 0; channel < channels; channel++) {
        const field = codecs[channel].encode(values[at + channel]);
        if (widthOf(code) === WIDTH.PACKED) stored[at / channels] |= field << channel * bits[0];
        else stored[storedAt(format, at + channel)] = field;
      }
    }
  }
  return new Uint8Array(stored.buffer);
}

function flatten({ name, channels }: FormatInfo, list: readonly unknown[]): number[] {
  const nested = Array.isArray(list[0]);
  for (const [index, item] of list.entries()) {
    const fits = nested
      ? Array.isArray(item) && item.length === channels && item.every((part) => typeof part === "number")
      : typeof item === "number";
    if (fits) continue;
    const wanted = nested ? `a list of ${channels} numbers` : "a number";
    throw new UsageError(`item ${index} of the data for ${name} must be ${wanted}, not ${describe(item)}`);
  }
  return list.flat() as number[];
}

/** The bytes of `data` as texels of `format`. They may share memory with `data`. It needs no GPU. */
export function encodeTexels(format: string, data: TexelData): Uint8Array {
  const info = formatInfo(format);
  if (Array.isArray(data)) return encodeComponents(info, flatten(info, data));
  const bytes = bytesOf(data, "texel data, if it is no list,");
  if (data instanceof Float32Array || data instanceof Float64Array || data instanceof Float16Array) {
    return encodeComponents(info, data);
  }
  const width = (data as Partial<Uint32Array>).BYTES_PER_ELEMENT ?? 1;
  if (width === 1 || width === STORED[widthOf(info.code)].BYTES_PER_ELEMENT) {
    // What `read` gives for this format is as wide as its packed texels, and must be written back as components.
    if (format !== "rgb10a2uint" || width === 1) return wholeTexels(info, bytes);
  }
  if (info.scalar !== "f32" && width <= 4) return encodeComponents(info, data as Uint32Array);
  throw new UsageError(`${describe(data)} cannot be written as ${format}`, {
    fix: "pass a Float32Array or a list for the components, or a Uint8Array for the bytes",
  });
}

function wholeTexels({ name, bytes: size }: FormatInfo, bytes: Uint8Array): Uint8Array {
  if (bytes.length % size === 0) return bytes;
  throw new UsageError(`${bytes.length} bytes are no whole count of ${name} texels, which take ${size} each`);
}

/** The components of the texels in `bytes`, as a kernel would load them. It needs no GPU. */
export function decodeTexels(format: string, bytes: ArrayBufferView | ArrayBuffer): Components {
  const info = formatInfo(format);
  const { channels, code, scalar } = info;
  const { buffer } = new Uint8Array(wholeTexels(info, bytesOf(bytes, "the texels")));
  if (isPlainFloat(info)) return new Float32Array(buffer);
  const bits = channelBits(info);
  const codecs = bits.map((count, index) => channelOf(info, count, index));
  const stored = new STORED[widthOf(code)](buffer);
  const values = new { f32: Float32Array, u32: Uint32Array, i32: Int32Array }[scalar](
    buffer.byteLength / info.bytes * channels,
  );
  for (let at = 0; at < values.length; at++) {
    const channel = at % channels;
    if (widthOf(code) !== WIDTH.PACKED) values[at] = codecs[channel].decode(stored[storedAt(info, at)]);
    else {
      const word = stored[(at - channel) / channels];
      const field = word >>> channel * bits[0] & 2 ** bits[channel] - 1;
      values[at] = code & ALTERNATE ? field * 2 ** ((word >>> 27) - 24) : codecs[channel].decode(field);
    }
  }
  return values;
}
