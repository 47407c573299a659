/** Checks on what callers pass in. JavaScript callers have no compiler to stop them. */
import { UsageError } from "./errors.ts";
import { suggest } from "./suggest.ts";

/** A short description of any value, for messages. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  const name = value.constructor?.name ?? "Object";
  return name === "Object" ? "an object" : `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
}

/** `count` with its noun, such as "1 slot" or "3 slots". */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** What messages call a kernel's argument, or item `index` of it. */
export function argumentName(kernel: { readonly label: string }, name: string, index?: number): string {
  return `argument '${name}${index === undefined ? "" : `[${index}]`}' of kernel '${kernel.label}'`;
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(value: unknown, what: string, min = 0, max: number = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `, ${min} or more` : ` from ${min} to ${max}`;
  throw new UsageError(`${what} must be a whole number${range}, not ${describe(value)}`);
}

/** Returns `value` if it is a boolean. */
export function checkBoolean(value: unknown, what: string): boolean {
  if (typeof value === "boolean") return value;
  throw new UsageError(`${what} must be true or false, not ${describe(value)}`);
}

/** Refuses anything but an object whose keys are all `known`, so that a misspelt option is never ignored. */
export function checkKeys(options: unknown, what: string, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new UsageError(`${what} must be an object, not ${describe(options)}`);
  }
  for (const key in options) {
    if (!known.includes(key)) throw new UsageError(`unknown field '${key}' in ${what}`, { fix: suggest(key, known) });
  }
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<T extends string>(value: unknown, what: string, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw new UsageError(`unknown ${what} ${describe(value)}`, { fix: suggest(String(value), choices) });
}

/** Returns `value` if it names a way to lower kernels. */
export function checkLowering(value: unknown): "auto" | "indexed" {
  return checkChoice(value, "lowering", ["auto", "indexed"]);
}

/** The bytes of `data`, without a copy. */
export function bytesOf(data: unknown, what: string): Uint8Array {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (data instanceof ArrayBuffer) return new Uint8Array(data);
  throw new UsageError(`${what} must be a typed array or an ArrayBuffer, not ${describe(data)}`);
}
