/** The shape of the manifest. What its numbers refer to is for consistency.ts to check. */
import { UsageError } from "../base/errors.ts";
import { checkBoolean, checkChoice, checkInteger, checkKeys, describe } from "../base/validate.ts";
import type { Manifest } from "./format.ts";

/** Throws unless `value`, the field called `what`, is of some shape. */
type Shape = (value: unknown, what: string) => unknown;
type Fields = Readonly<Record<string, Shape>>;

function expect(holds: boolean, wanted: string, value: unknown, what: string): void {
  if (!holds) throw new UsageError(`${what} must be ${wanted}, not ${describe(value)}`);
}

const whole: Shape = (value, what) => checkInteger(value, what);
const text: Shape = (value, what) => expect(typeof value === "string", "text", value, what);
const flag: Shape = checkBoolean;
const optional = (shape: Shape): Shape => (value, what) => value === undefined || shape(value, what);

const list = (item: Shape, length?: number): Shape => (value, what) => {
  const fits = Array.isArray(value) && value.length === (length ?? value.length);
  expect(fits, length ? `a list of ${length}` : "a list", value, what);
  for (const element of value as unknown[]) item(element, what);
};

const dictionary = (item: Shape): Shape => (value, what) => {
  expect(typeof value === "object" && value !== null && !Array.isArray(value), "an object", value, what);
  for (const [key, element] of Object.entries(value as object)) item(element, key);
};

function object(fields: Fields): Shape {
  const keys = Object.keys(fields);
  return (value, what) => {
    checkKeys(value, what, keys);
    for (const key of keys) fields[key]((value as Record<string, unknown>)[key], key);
  };
}

/** An object whose field `tag` says which other fields it has. */
function union(tag: string, cases: Readonly<Record<string, Fields>>): Shape {
  const shapes = new Map(Object.entries(cases).map(([name, fields]) => [name, object({ [tag]: text, ...fields })]));
  const names = [...shapes.keys()];
  return (value, what) => {
    text(Object(value)[tag], `the ${tag} in ${what}`);
    shapes.get(checkChoice(Object(value)[tag], tag, names))!(value, what);
  };
}

const data = list(whole, 2);
const span = list(whole, 3);
const heapKind: Shape = (value, what) => (text(value, what), checkChoice(value, "heap", ["resources", "samplers"]));

const ARGUMENTS = {
  buffer: object({ buffer: span }),
  value: object({ value: data }),
  descriptors: object({ descriptors: data }),
};
const single: Shape = (value, what) => {
  if (value === null) return;
  const kind = "buffer" in Object(value) ? "buffer" : "value" in Object(value) ? "value" : "descriptors";
  ARGUMENTS[kind](value, what);
};
const argument: Shape = (value, what) => (Array.isArray(value) ? list(single) : single)(value, what);

const call = { kernel: whole, push: data, args: dictionary(argument) };
const job = { ...call, groups: list(whole, 3), record: whole };
const from = object({ buffer: span, offset: whole, stride: whole, divisor: whole });

const token = union("type", {
  kernel: { from: optional(from) },
  push: { offset: whole, size: whole, from },
  sequenceIndex: { offset: whole },
  record: { from },
  dispatch: { from },
});

const COMMANDS = {
  write: { to: span, data },
  copy: { from: span, to: span },
  bind: { heap: whole },
  bindSpan: { of: heapKind, span },
  dispatch: { job: object(job) },
  indirect: { call: object(call), record: whole, groups: span },
  batch: { length: whole, jobs: list(object({ ...job, number: whole })) },
  execute: {
    calls: list(object(call)),
    tokens: list(token),
    max: whole,
    count: optional(span),
    order: optional(span),
    unordered: flag,
  },
  run: { list: whole, times: whole, failed: optional(flag) },
};

const contents = union("kind", {
  buffer: { type: whole, stride: whole },
  image: { image: object({ format: text, dimension: text, size: list(whole, 3), mipLevelCount: whole }) },
  heap: { of: heapKind, addressTaken: flag },
  layout: {},
});

const step = union("op", {
  ...COMMANDS,
  allocate: { span, label: optional(text), contents, data },
  free: { serial: whole },
  unbind: { of: heapKind },
  list: { commands: list(union("op", COMMANDS)) },
});

const type = union("kind", {
  named: { name: text },
  array: { element: whole, count: whole },
  struct: { name: text, size: whole, align: whole, fields: list(object({ name: text, offset: whole, type: whole })) },
});

/** The compiler checks the values, as it does a user's. */
const scalar: Shape = (value, what) => expect(Object(value) !== value, "a number, flag or text", value, what);
const setting: Shape = (value, what) => (Array.isArray(value) ? list(scalar) : scalar)(value, what);
const mapping = dictionary((value, what) =>
  (what === "embeddedSampler" && value ? dictionary(setting) : setting)(value, what)
);
const options = object({
  entryPoint: text,
  label: text,
  constants: optional(dictionary(scalar)),
  mappings: optional(list(mapping)),
  origin: optional(object({ file: text, line: optional(whole), column: optional(whole) })),
});

const manifest = object({
  checked: flag,
  extent: whole,
  serial: whole,
  types: list(type),
  kernels: list(object({ source: text, options, internal: optional(flag) })),
  steps: list(step),
  lists: list(object({ name: text, list: whole })),
  push: data,
  results: list(object({ serial: whole, sha256: text })),
});

export function checkShape(value: unknown): Manifest {
  manifest(value, "the manifest");
  return value as Manifest;
}
