/** Holds the arguments of a dispatch against its kernel's bindings. */
import {
  type Argument,
  type Arguments,
  type BindingInfo,
  type HandleArgument,
  type Program,
  Sampler,
} from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { refuse, type Site } from "../site.ts";
import type { Field } from "../syntax/ast.ts";
import { byName, type Evaluator } from "./evaluator.ts";
import { membersOf } from "./subscripts.ts";
import {
  describeValue,
  Family,
  FormattedValue,
  HeapValue,
  isResource,
  type ResourceValue,
  type ScriptValue,
  Struct,
} from "./values.ts";

function parametersOf({ bindings }: Program): BindingInfo[] {
  return bindings.filter(({ source }) => source === "argument");
}

function checkName({ name }: Field, programs: readonly Program[]): void {
  const accepted = programs.flatMap((program) => [
    ...parametersOf(program).map((binding) => binding.name),
    ...program.unusedBindings,
  ]);
  if (accepted.includes(name.text)) return;
  const [{ label, bindings }] = programs;
  const mapped = bindings.find((binding) => binding.name === name.text);
  if (mapped) refuse(name, `'${name.text}' of kernel '${label}' is no argument: it comes from ${mapped.source}`);
  refuse(name, `kernel '${label}' has no argument '${name.text}'`, suggest(name.text, accepted));
}

function checkResource(
  evaluator: Evaluator,
  value: ScriptValue,
  { type, written, kind }: BindingInfo,
  site: Site,
  what: string,
): ResourceValue {
  const resource = evaluator.resource(value, site, what);
  const { label } = resource.handle;
  const takesBytes = kind === "uniform" || kind.endsWith("Storage");
  if (resource instanceof FormattedValue ? takesBytes || !resource.suits(type.name) : !takesBytes) {
    const summary = resource instanceof FormattedValue ? `, ${resource.summary}` : "";
    refuse(site, `${what} is a ${type.name}, and cannot be given ${describeValue(resource)}${summary}`);
  }
  if (takesBytes && !type.isRuntimeSized && resource.byteLength < type.size) {
    refuse(site, `${what} needs ${type.size} bytes for ${type.name}, but '${label}' has ${resource.byteLength}`);
  }
  if (written && !(resource instanceof HeapValue) && resource.view?.readOnly) {
    refuse(site, `${what} is written, but is a read-only view of '${label}'`);
  }
  return resource;
}

function checkSampler(value: ScriptValue, { kind, type }: BindingInfo, site: Site, what: string): Sampler {
  if (!(value instanceof Sampler)) {
    refuse(site, `${what} takes a sampler, not ${describeValue(value)}`, "write sampler(…)");
  }
  const compares = value.descriptor.compare !== undefined;
  // A combined depth texture may be used with or without comparing.
  if (
    kind === "sampler" ? compares !== (type.name === "sampler_comparison") : compares && !type.name.includes("depth")
  ) {
    refuse(site, `${what} is a ${type.name}, and needs a sampler ${compares ? "without" : "with"} compare`);
  }
  return value;
}

/** One binding, or one element of a binding array. */
function checkItem(
  evaluator: Evaluator,
  value: ScriptValue,
  binding: BindingInfo,
  site: Site,
  what: string,
): () => HandleArgument {
  if (value === null) return () => null;
  if (binding.kind === "sampler") {
    const sampler = checkSampler(value, binding, site, what);
    return () => sampler;
  }
  if (binding.kind !== "combinedImageSampler") {
    const resource = checkResource(evaluator, value, binding, site, what);
    return () => resource.get();
  }
  if (!(value instanceof Struct) || [...value.members.keys()].sort().join() !== "image,sampler") {
    refuse(site, `${what} takes { image: …, sampler: … }, not ${describeValue(value)}`);
  }
  const image = checkResource(evaluator, value.members.get("image")!, binding, site, what);
  const sampler = checkSampler(value.members.get("sampler")!, binding, site, what);
  return () => ({ image: image.get(), sampler });
}

function checkArgument(evaluator: Evaluator, field: Field, binding: BindingInfo, what: string): () => Argument {
  const site = field.value;
  const value = evaluator.value(site);
  if (binding.count !== undefined) {
    const list = value instanceof Family ? membersOf(evaluator, value, site) : value;
    if (!Array.isArray(list) || list.length > binding.count) {
      const most = binding.count === Infinity ? "" : `at most ${binding.count} `;
      refuse(site, `${what} takes a list of ${most}resources, not ${describeValue(list)}`);
    }
    evaluator.budget.spend("values", list.length, site);
    const items = list.map((item) => checkItem(evaluator, item, binding, site, `an element of ${what}`));
    return () => items.map((get) => get());
  }
  if (binding.kind === "uniform" && !isResource(value)) {
    const data = evaluator.data(value, site);
    evaluator.fit(binding.type, data, site, binding.name);
    return () => data;
  }
  return checkItem(evaluator, value, binding, site, what);
}

/** Checks `fields` for each of `programs`, which takes those that it has. The result gives them to the runtime. */
export function checkArguments(
  evaluator: Evaluator,
  fields: readonly Field[],
  programs: readonly Program[],
  site: Site,
): () => Arguments {
  const given = byName(fields, "argument");
  for (const field of fields) checkName(field, programs);
  const args = new Map<string, () => Argument>();
  for (const program of programs) {
    for (const binding of parametersOf(program)) {
      const { name } = binding;
      const what = `argument '${name}' of kernel '${program.label}'`;
      const field = given.get(name) ?? refuse(site, `${what} is missing`, `pass (${name}: …), or map it`);
      args.set(name, checkArgument(evaluator, field, binding, what));
    }
  }
  // An argument that no entry point uses is dropped, but a wrong name in it is still a mistake.
  for (const { name, value } of fields) if (!args.has(name.text)) evaluator.value(value);
  const entries = [...args];
  return () => Object.fromEntries(entries.map(([name, get]) => [name, get()]));
}

export function readsRecord({ bindings }: Program): boolean {
  return bindings.some(({ source }) => source.startsWith("record"));
}
