import type { ScalarName } from "../wgsl/layout.ts";

/** The typed array that holds each scalar type. */
export interface ScalarArrays {
  /** 32-bit floats. */
  f32: Float32Array;
  /** 32-bit signed integers. */
  i32: Int32Array;
  /** 32-bit unsigned integers. */
  u32: Uint32Array;
  /** 16-bit floats. */
  f16: Float16Array;
  /** Bytes. */
  u8: Uint8Array;
  /** Signed bytes. */
  i8: Int8Array;
  /** 16-bit unsigned integers. */
  u16: Uint16Array;
  /** 16-bit signed integers. */
  i16: Int16Array;
  /** 64-bit floats. */
  f64: Float64Array;
  /** 64-bit signed integers. */
  i64: BigInt64Array;
  /** Device addresses. */
  address: BigUint64Array;
}

/** Any typed array that a buffer can be made from. */
export type TypedArray = ScalarArrays[keyof ScalarArrays];

/** What the values of a scalar type are. */
export interface ScalarInfo {
  /** The typed array that holds them. */
  readonly array: {
    new (length: number): TypedArray;
    new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): TypedArray;
  };
  /** The least and greatest value of an integer type. */
  readonly range?: readonly [number | bigint, number | bigint];
}

export interface ScalarCodec extends ScalarInfo {
  get(view: DataView, at: number): number | bigint;
  set(view: DataView, at: number, value: number | bigint): void;
}

export const SCALAR_CODECS: Readonly<Record<ScalarName, ScalarCodec>> = {
  f32: {
    array: Float32Array,
    get: (view, at) => view.getFloat32(at, true),
    set: (view, at, value) => view.setFloat32(at, Number(value), true),
  },
  f16: {
    array: Float16Array,
    get: (view, at) => view.getFloat16(at, true),
    set: (view, at, value) => view.setFloat16(at, Number(value), true),
  },
  f64: {
    array: Float64Array,
    get: (view, at) => view.getFloat64(at, true),
    set: (view, at, value) => view.setFloat64(at, Number(value), true),
  },
  i32: {
    array: Int32Array,
    range: [-(2 ** 31), 2 ** 31 - 1],
    get: (view, at) => view.getInt32(at, true),
    set: (view, at, value) => view.setInt32(at, Number(value), true),
  },
  u32: {
    array: Uint32Array,
    range: [0, 2 ** 32 - 1],
    get: (view, at) => view.getUint32(at, true),
    set: (view, at, value) => view.setUint32(at, Number(value), true),
  },
  i16: {
    array: Int16Array,
    range: [-32768, 32767],
    get: (view, at) => view.getInt16(at, true),
    set: (view, at, value) => view.setInt16(at, Number(value), true),
  },
  u16: {
    array: Uint16Array,
    range: [0, 65535],
    get: (view, at) => view.getUint16(at, true),
    set: (view, at, value) => view.setUint16(at, Number(value), true),
  },
  i8: {
    array: Int8Array,
    range: [-128, 127],
    get: (view, at) => view.getInt8(at),
    set: (view, at, value) => view.setInt8(at, Number(value)),
  },
  u8: {
    array: Uint8Array,
    range: [0, 255],
    get: (view, at) => view.getUint8(at),
    set: (view, at, value) => view.setUint8(at, Number(value)),
  },
  i64: {
    array: BigInt64Array,
    range: [-(2n ** 63n), 2n ** 63n - 1n],
    get: (view, at) => view.getBigInt64(at, true),
    set: (view, at, value) => view.setBigInt64(at, BigInt(value), true),
  },
  address: {
    array: BigUint64Array,
    range: [0, 2n ** 64n - 1n],
    get: (view, at) => view.getBigUint64(at, true),
    set: (view, at, value) => view.setBigUint64(at, BigInt(value), true),
  },
};

/** The array and the range of a scalar type. */
export function scalarInfo(name: keyof ScalarArrays): ScalarInfo {
  return SCALAR_CODECS[name];
}

export const SCALAR_NAMES = Object.keys(SCALAR_CODECS) as readonly ScalarName[];

/** The scalar type whose typed array `data` is. */
export function scalarNameOf(data: unknown): ScalarName | undefined {
  if (data instanceof Uint8ClampedArray) return "u8";
  return SCALAR_NAMES.find((name) => data instanceof SCALAR_CODECS[name].array);
}
