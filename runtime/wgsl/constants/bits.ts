/** The `@const` built-in functions that work on the bits of their arguments. */
import type { Value } from "../tree/tree.ts";
import { scalarOf, widthOf } from "../tree/type_rules.ts";
import { F16, F32, I32, type Type } from "../tree/types.ts";
import { dot } from "./operators.ts";
import { components, each, fitted } from "./values.ts";

export type Evaluator = (args: readonly Value[], types: readonly Type[], result: Type) => Value;

function arrayFor(
  type: Type,
): Float16ArrayConstructor | Float32ArrayConstructor | Int32ArrayConstructor | Uint32ArrayConstructor {
  const scalar = scalarOf(type);
  return scalar === F16 ? Float16Array : scalar === F32 ? Float32Array : scalar === I32 ? Int32Array : Uint32Array;
}

const bitcast: Evaluator = ([value], [from], to) => {
  const { buffer } = new (arrayFor(from))(components(value).map(Number));
  const numbers = [...new (arrayFor(to))(buffer)];
  const parts = scalarOf(to) === F32 || scalarOf(to) === F16 ? numbers : numbers.map(BigInt);
  return widthOf(to) === 1 ? parts[0] : parts;
};

function ofWord(apply: (word: number) => number): Evaluator {
  return (args) => each<bigint>(args, (x) => BigInt(apply(Number(x))));
}

function digitsOf(word: number): string[] {
  return [...(word >>> 0).toString(2).padStart(32, "0")];
}

function firstTrailingBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** `lanes` side by side in a word, the first lowest. */
function packed(lanes: readonly (number | bigint)[]): bigint {
  const bits = 32 / lanes.length;
  return lanes.reduce<bigint>((word, lane, at) => word | BigInt.asUintN(bits, BigInt(lane)) << BigInt(at * bits), 0n);
}

function unpacked(word: Value, count: number, signed: boolean): bigint[] {
  const [bits, cut] = [32 / count, signed ? BigInt.asIntN : BigInt.asUintN];
  return Array.from({ length: count }, (_, at) => cut(bits, word as bigint >> BigInt(at * bits)));
}

function pack(low: number, high: number, scale = 1): Evaluator {
  const lane = (x: Value): number => Math.floor(0.5 + scale * Math.min(high, Math.max(low, Number(x))));
  return ([vector]) => packed(components(vector).map(lane));
}

function unpack(count: number, signed: boolean, scale: number): Evaluator {
  return ([word]) => unpacked(word, count, signed).map((lane) => Math.max(Number(lane) / scale, -1));
}

function packedDot(signed: boolean): Evaluator {
  return ([a, b]) => BigInt(dot(unpacked(a, 4, signed).map(Number), unpacked(b, 4, signed).map(Number)));
}

export const BIT_FUNCTIONS: Readonly<Record<string, Evaluator>> = {
  bitcast,
  countOneBits: ofWord((x) => digitsOf(x).filter((digit) => digit === "1").length),
  countLeadingZeros: ofWord(Math.clz32),
  countTrailingZeros: ofWord((x) => x === 0 ? 32 : firstTrailingBit(x)),
  firstLeadingBit: ofWord((x) => 31 - Math.clz32(x < 0 ? ~x : x)),
  firstTrailingBit: ofWord(firstTrailingBit),
  reverseBits: ofWord((x) => parseInt(digitsOf(x).reverse().join(""), 2)),
  extractBits: (args, [type]) =>
    each<bigint>(
      args,
      (x, offset, count) => (scalarOf(type) === I32 ? BigInt.asIntN : BigInt.asUintN)(Number(count), x >> offset),
    ),
  insertBits: (args) =>
    each<bigint>(args, (x, bits, offset, count) => {
      const mask = (1n << count) - 1n << offset;
      return x & ~mask | bits << offset & mask;
    }),
  dot4U8Packed: packedDot(false),
  dot4I8Packed: packedDot(true),
  pack4x8snorm: pack(-1, 1, 127),
  pack4x8unorm: pack(0, 1, 255),
  pack2x16snorm: pack(-1, 1, 32767),
  pack2x16unorm: pack(0, 1, 65535),
  pack4xI8: pack(-Infinity, Infinity),
  pack4xU8: pack(0, Infinity),
  pack4xI8Clamp: pack(-128, 127),
  pack4xU8Clamp: pack(0, 255),
  pack2x16float: ([pair]) =>
    BigInt(new Uint32Array(Float16Array.from(components(pair), (x) => fitted(x, F16) as number).buffer)[0]),
  unpack4x8snorm: unpack(4, true, 127),
  unpack4x8unorm: unpack(4, false, 255),
  unpack2x16snorm: unpack(2, true, 32767),
  unpack2x16unorm: unpack(2, false, 65535),
  unpack4xI8: ([word]) => unpacked(word, 4, true),
  unpack4xU8: ([word]) => unpacked(word, 4, false),
  unpack2x16float: ([word]) => [...new Float16Array(Uint32Array.of(Number(word)).buffer)],
};
