/** The numbers of `fill`, `series` and `random`. */
import { dataType, rules, type TypedArray } from "../../runtime/mod.ts";
import { ScriptError } from "../errors.ts";
import type { ScalarName } from "../shape.ts";
import type { Pattern } from "./values.ts";

type Rule = Pattern["rule"];

/** The bits of a float's significand: a fraction with no more than these never rounds up to 1. */
const PRECISION: Partial<Record<ScalarName, number>> = { f16: 11, f32: 24, f64: 32 };

/** Mulberry32's output number `index`. Scripts rely on these values, so they must never change. */
function randomWord(seed: number, index: number): number {
  let word = (seed + Math.imul(index + 1, 0x6d2b79f5)) | 0;
  word = Math.imul(word ^ (word >>> 15), word | 1);
  word ^= word + Math.imul(word ^ (word >>> 7), word | 61);
  return (word ^ (word >>> 14)) >>> 0;
}

function random(rule: Rule & { kind: "random" }, scalar: ScalarName, check: Check): (index: number) => number {
  const precision = PRECISION[scalar];
  const [lowest, highest] = rules.scalarInfo(scalar).range ?? [0, Infinity];
  // One word of randomness covers no more than this.
  const count = Math.min(Number(highest) - Number(lowest) + 1, 2 ** 32);
  const least = lowest < 0 && rule.max === undefined ? -count / 2 : 0;
  const { seed, min = least, max = precision ? 1 : least + count } = rule;
  if (!(min < max && Number.isFinite(max - min))) {
    throw new ScriptError(`random needs a finite min below its max, not ${min} and ${max}`);
  }
  check(min, "random's min");
  check(precision ? max : max - 1, "random's largest value");
  if (precision) return (index) => min + (randomWord(seed, index) >>> (32 - precision)) / 2 ** precision * (max - min);
  return (index) => min + Math.floor(randomWord(seed, index) / 2 ** 32 * (max - min));
}

type Check = (value: number, what: string) => void;

/** Checks that `count` numbers of `rule` fit in `scalar`, and returns a function that makes them. */
export function generator(rule: Rule, scalar: ScalarName, count: number): () => TypedArray {
  const check: Check = (value, what) => void dataType(scalar).packOne(value, what);
  let valueAt: (index: number) => number | bigint;
  if (rule.kind === "random") valueAt = random(rule, scalar, check);
  else if (rule.kind === "fill") {
    check(rule.value as number, "the value");
    valueAt = () => rule.value as number;
  } else {
    const term = valueAt = (index: number): number => rule.start + index * rule.step;
    // The ends bound the rest, and the second shows whether the step is whole.
    for (const index of [0, 1, count - 1]) {
      if (index >= 0 && index < count) check(term(index), `element ${index} of the series`);
    }
  }
  const convert = scalar === "i64" || scalar === "address" ? BigInt : Number;
  return () => {
    const array = new (rules.scalarInfo(scalar).array)(count);
    for (let index = 0; index < count; index++) array[index] = convert(valueAt(index));
    return array;
  };
}
