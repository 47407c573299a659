/**
 * The overloads of WGSL's operators and built-in functions, but for those that take a texture or a pointer.
 *
 * A capital in place of a scalar is one of {@link CLASSES}, the same throughout an overload. So is a capital in place of
 * a size. `T?` stands for two overloads: one where all that are marked so are `T`, and one where they are `vecN<T>`.
 */
import { BOOL, F16, F32, FLOAT, I32, INT, type Scalar, U32 } from "../tree/types.ts";

/** In the order in which WGSL prefers them for an abstract argument. */
export const CLASSES: Readonly<Record<string, readonly Scalar[] | undefined>> = {
  A: [INT, I32, U32, FLOAT, F32, F16, BOOL],
  T: [INT, I32, U32, FLOAT, F32, F16],
  S: [INT, I32, FLOAT, F32, F16],
  F: [FLOAT, F32, F16],
  Z: [INT, I32, U32],
  E: [INT, I32],
  X: [I32, U32, F32, F16],
  I: [I32, U32],
  J: [I32, U32],
  L: [I32, U32],
};

const ARITHMETIC = "T?, T? -> T? | vecN<T>, T -> vecN<T> | T, vecN<T> -> vecN<T>";

/** Names, and their overloads. A unary operator has `unary` before it. */
export const OVERLOADS: Readonly<Record<string, string>> = {
  "unary-": "S? -> S?",
  "unary!": "bool? -> bool?",
  "unary~": "Z? -> Z?",
  "+ -": `${ARITHMETIC} | matCxR<F>, matCxR<F> -> matCxR<F>`,
  "*": `${ARITHMETIC} | matCxR<F>, F -> matCxR<F> | F, matCxR<F> -> matCxR<F> | matCxR<F>, vecC<F> -> vecR<F> |
    vecR<F>, matCxR<F> -> vecC<F> | matKxR<F>, matCxK<F> -> matCxR<F>`,
  "/ %": ARITHMETIC,
  "== !=": "A?, A? -> bool?",
  "< > <= >=": "T?, T? -> bool?",
  "&& ||": "bool, bool -> bool",
  "& |": "Z?, Z? -> Z? | bool?, bool? -> bool?",
  "^": "Z?, Z? -> Z?",
  "<< >>": "Z?, u32? -> Z?",

  "all any": "bool? -> bool",
  "select": "A?, A?, bool -> A? | vecN<A>, vecN<A>, vecN<bool> -> vecN<A>",
  "abs": "T? -> T?",
  "sign": "S? -> S?",
  "min max": "T?, T? -> T?",
  "clamp": "T?, T?, T? -> T?",
  "acos acosh asin asinh atan atanh cos cosh sin sinh tan tanh degrees radians": "F? -> F?",
  "ceil floor fract round trunc saturate exp exp2 log log2 sqrt inverseSqrt frexp modf": "F? -> F?",
  "atan2 pow step": "F?, F? -> F?",
  "fma smoothstep": "F?, F?, F? -> F?",
  "mix": "F?, F?, F? -> F? | vecN<F>, vecN<F>, F -> vecN<F>",
  "ldexp": "F?, E? -> F?",
  "quantizeToF16": "f32? -> f32?",
  "length": "F? -> F",
  "distance": "F?, F? -> F",
  "dot": "vecN<T>, vecN<T> -> T",
  "cross": "vec3<F>, vec3<F> -> vec3<F>",
  "normalize": "vecN<F> -> vecN<F>",
  "reflect": "vecN<F>, vecN<F> -> vecN<F>",
  "refract": "vecN<F>, vecN<F>, F -> vecN<F>",
  "faceForward": "vecN<F>, vecN<F>, vecN<F> -> vecN<F>",
  "determinant": "matCxC<F> -> F",
  "transpose": "matCxR<F> -> matRxC<F>",

  "countLeadingZeros countOneBits countTrailingZeros firstLeadingBit firstTrailingBit reverseBits": "I? -> I?",
  "extractBits": "I?, u32, u32 -> I?",
  "insertBits": "I?, I?, u32, u32 -> I?",
  "dot4U8Packed": "u32, u32 -> u32",
  "dot4I8Packed": "u32, u32 -> i32",
  "pack4x8snorm pack4x8unorm": "vec4<f32> -> u32",
  "pack4xI8 pack4xI8Clamp": "vec4<i32> -> u32",
  "pack4xU8 pack4xU8Clamp": "vec4<u32> -> u32",
  "pack2x16snorm pack2x16unorm pack2x16float": "vec2<f32> -> u32",
  "unpack4x8snorm unpack4x8unorm": "u32 -> vec4<f32>",
  "unpack4xI8": "u32 -> vec4<i32>",
  "unpack4xU8": "u32 -> vec4<u32>",
  "unpack2x16snorm unpack2x16unorm unpack2x16float": "u32 -> vec2<f32>",

  "dpdx dpdxCoarse dpdxFine dpdy dpdyCoarse dpdyFine fwidth fwidthCoarse fwidthFine": "f32? -> f32?",
  "storageBarrier textureBarrier workgroupBarrier": " -> nothing",

  "subgroupAdd subgroupExclusiveAdd subgroupInclusiveAdd subgroupMul subgroupExclusiveMul subgroupInclusiveMul":
    "X? -> X?",
  "subgroupMin subgroupMax subgroupBroadcastFirst quadSwapDiagonal quadSwapX quadSwapY": "X? -> X?",
  "subgroupAnd subgroupOr subgroupXor": "I? -> I?",
  "subgroupAll subgroupAny": "bool -> bool",
  "subgroupBallot": "bool -> vec4<u32>",
  "subgroupElect": " -> bool",
  "subgroupBroadcast quadBroadcast": "X?, id:I -> X?",
  "subgroupShuffle": "X?, lane:I -> X?",
  "subgroupShuffleDown subgroupShuffleUp subgroupShuffleXor": "X?, lane:u32 -> X?",
};

/** Overloads that WGSL lacks and Deno folds. It cannot run them, so they take constants only. */
export const TOLERATED_OVERLOADS: Readonly<Record<string, string>> = {
  "unary-": "matCxR<F> -> matCxR<F>",
  "< > <= >=": "bool?, bool? -> bool?",
};
