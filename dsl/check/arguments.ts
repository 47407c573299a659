/** Holds the arguments of a dispatch against its kernel's bindings. */
import type { Argument, Arguments, BindingInfo, Program } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/suggest.ts";
import { refuse, type Site } from "../site.ts";
import type { Field } from "../syntax/ast.ts";
import { byName, type Evaluator } from "./evaluator.ts";
import { membersOf } from "./subscripts.ts";
import { BufferValue, describeValue, Family, isResource, type ResourceValue, type ScriptValue } from "./values.ts";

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
  { type, written }: BindingInfo,
  site: Site,
  what: string,
): ResourceValue | null {
  if (value === null) return null;
  const resource = evaluator.resource(value, site, what);
  const { label } = resource.handle;
  if (!type.isRuntimeSized && resource.byteLength < type.size) {
    refuse(site, `${what} needs ${type.size} bytes for ${type.name}, but '${label}' has ${resource.byteLength}`);
  }
  if (written && resource instanceof BufferValue && resource.view?.readOnly) {
    refuse(site, `${what} is written, but is a read-only view of '${label}'`);
  }
  return resource;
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
    const resources = list.map((item) => checkResource(evaluator, item, binding, site, `an element of ${what}`));
    return () => resources.map((resource) => resource?.get() ?? null);
  }
  if (binding.kind === "uniform" && !isResource(value)) {
    const data = evaluator.data(value, site);
    evaluator.fit(binding.type, data, site, binding.name);
    return () => data;
  }
  const resource = checkResource(evaluator, value, binding, site, what);
  return () => resource?.get() ?? null;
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
