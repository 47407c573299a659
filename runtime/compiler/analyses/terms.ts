/**
 * *Terms* say what an integer can be, or how often a loop can repeat, given what is known of a job: the size of its
 * grid and of its bindings, and the words in them. Each comes to an interval.
 */

export type Interval = readonly [low: number, high: number];

/** What the host knows of a job. Each answer is undefined if it does not know. */
export interface Facts {
  groups(axis: number): number | undefined;
  /** The size of a binding. */
  bytes(port: number): number | undefined;
  /** The word of a binding at a byte `offset`; without one, all its words. */
  words(port: number, offset?: number): ArrayLike<number> | undefined;
}

export const NO_FACTS: Facts = { groups: () => undefined, bytes: () => undefined, words: () => undefined };

export const UNSIGNED: Interval = [0, 2 ** 32 - 1];
export const SIGNED: Interval = [-(2 ** 31), 2 ** 31 - 1];

/** How a counter moves towards its limit. */
export type Course = "+" | "-" | "*" | "/";

/** `within` is the range of the value's type. What passes it wraps, and so may be anything in it. */
export type Term =
  | { readonly kind: "interval"; readonly interval: Interval }
  | { readonly kind: "groups"; readonly axis: number }
  | { readonly kind: "length"; readonly port: number; readonly offset: number; readonly stride: number }
  | { readonly kind: "word"; readonly port: number; readonly offset?: number; readonly within: Interval }
  | {
    readonly kind: "operation";
    readonly operator: string;
    readonly a: Term;
    readonly b: Term;
    readonly within: Interval;
    readonly size: number;
  }
  /** The trips of a counter that stays up to, or down to, `last`. */
  | {
    readonly kind: "trips";
    readonly course: Course;
    readonly first: Term;
    readonly last: Term;
    readonly step: Term;
    readonly within: Interval;
  }
  /** Counts, which never wrap. */
  | { readonly kind: "sum" | "product"; readonly terms: readonly Term[] };

export function between(low: number, high = low): Term {
  return { kind: "interval", interval: [low, high] };
}

/** A term is evaluated for each job, so a larger one than this is given up. */
const MOST_OPERATIONS = 64;

function operate(operator: string, [a, b]: Interval, [c, d]: Interval): Interval | undefined {
  if (operator === "+") return [a + c, b + d];
  if (operator === "-") return [a - d, b - c];
  if (operator === "min") return [Math.min(a, c), Math.min(b, d)];
  if (operator === "max") return [Math.max(a, c), Math.max(b, d)];
  if (operator === "ifFinite") return d < Infinity ? [a, b] : undefined;
  if (operator === "either") return [Math.min(a, c), Math.max(b, d)];
  if (operator === "*") return [Math.min(a * c, a * d, b * c, b * d), Math.max(a * c, a * d, b * c, b * d)];
  if (a < 0 || c < 0) return undefined;
  if (operator === "&") return [0, Math.min(b, d)];
  // A division by zero gives the dividend, and its remainder is zero.
  if (operator === "/") return [Math.floor(a / Math.max(d, 1)), Math.floor(b / Math.max(c, 1))];
  if (operator === "%") return [0, Math.min(b, Math.max(d - 1, 0))];
  if (d >= 32) return undefined;
  if (operator === "<<") return [a * 2 ** c, b * 2 ** d];
  return operator === ">>" ? [Math.floor(a / 2 ** d), Math.floor(b / 2 ** c)] : undefined;
}

function tripsOf(
  course: Course,
  [early, late]: Interval,
  [low, high]: Interval,
  [least, most]: Interval,
  within: Interval,
): number {
  if (course === "+") return least >= 1 && high + most <= within[1] ? (high - early) / least + 1 : Infinity;
  if (course === "-") return least >= 1 && low - most >= within[0] ? (late - low) / least + 1 : Infinity;
  if (least < 2) return Infinity;
  if (course === "*") {
    return early >= 1 && high * most <= within[1] ? Math.log2(Math.max(1, high / early)) + 1 : Infinity;
  }
  return low >= 1 ? Math.log2(Math.max(1, late / low)) + 1 : Infinity;
}

function wordsBetween(words: ArrayLike<number> | undefined, within: Interval): Interval {
  if (!words) return within;
  // What is read out of range is zero.
  let [low, high] = words.length === 1 ? [Infinity, -Infinity] : [0, 0];
  for (let at = 0; at < words.length; at++) {
    const value = within === SIGNED ? words[at] | 0 : words[at];
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

export function evaluate(term: Term, facts: Facts): Interval {
  switch (term.kind) {
    case "interval":
      return term.interval;
    case "groups": {
      const count = facts.groups(term.axis);
      return count === undefined ? [1, UNSIGNED[1]] : [count, count];
    }
    case "length": {
      const length = Math.floor(Math.max(0, (facts.bytes(term.port) ?? NaN) - term.offset) / term.stride);
      return Number.isNaN(length) ? [0, Math.floor(UNSIGNED[1] / term.stride)] : [length, length];
    }
    case "word": {
      const found = wordsBetween(facts.words(term.port, term.offset), term.within);
      return term.offset === undefined ? [Math.min(found[0], 0), Math.max(found[1], 0)] : found;
    }
    case "operation": {
      const { operator, a, b, within } = term;
      const result = operate(operator, evaluate(a, facts), evaluate(b, facts));
      return result && result[0] >= within[0] && result[1] <= within[1] ? result : within;
    }
    case "trips": {
      const { course, first, last, step, within } = term;
      return [
        0,
        Math.max(
          0,
          Math.floor(tripsOf(course, evaluate(first, facts), evaluate(last, facts), evaluate(step, facts), within)),
        ),
      ];
    }
    default: {
      let total = term.kind === "sum" ? 0 : 1;
      for (const part of term.terms) {
        total = term.kind === "sum" ? total + evaluate(part, facts)[1] : total * evaluate(part, facts)[1];
      }
      return [0, total];
    }
  }
}

/** `term`, worked out already if its `parts` need no facts. */
export function settled(term: Term, parts: readonly Term[]): Term {
  return parts.every(({ kind }) => kind === "interval") ? between(...evaluate(term, NO_FACTS)) : term;
}

function sizeOf(term: Term): number {
  if (term.kind === "trips") return 1 + sizeOf(term.first) + sizeOf(term.last) + sizeOf(term.step);
  return term.kind === "operation" ? term.size : 0;
}

export function operation(a: Term, operator: string, b: Term, within: Interval): Term {
  const size = 1 + sizeOf(a) + sizeOf(b);
  const term = { kind: "operation", operator, a, b, within, size } as const;
  return size > MOST_OPERATIONS ? between(...evaluate(term, NO_FACTS)) : settled(term, [a, b]);
}

/** The sum or product of counts. The factors of a product must be at least 1. */
export function combined(kind: "sum" | "product", parts: readonly Term[]): Term {
  const [known, open] = [true, false].map((isKnown) => parts.filter((part) => (part.kind === "interval") === isKnown));
  const constant = settled({ kind, terms: known }, known);
  return open.length === 0 ? constant : { kind, terms: [constant, ...open] };
}
