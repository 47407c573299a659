/** Works out the arguments of a dispatch, and holds them to the runtime's rules for its kernel's bindings. */
import type { Argument, Arguments, BindingInfo, HandleArgument } from "../../runtime/mod.ts";
import { type Program, rules, Sampler } from "../../runtime/mod.ts";
import { argumentName } from "../../runtime/base/validate.ts";
import { obey, placeOf, refuse, type Site } from "../site.ts";
import type { Field } from "../syntax/ast.ts";
import { BufferValue } from "./buffer_value.ts";
import type { Checker } from "./checker.ts";
import { FormattedValue } from "./elements.ts";
import { byName } from "./evaluator.ts";
import { membersOf } from "./subscripts.ts";
import { describeValue, Family, HeapValue, isResource, Struct } from "./values.ts";
import type { ResourceValue, ScriptValue } from "./values.ts";

/** An argument, or item `index` of one that is a list. */
interface Parameter {
  readonly program: Program;
  readonly binding: BindingInfo;
  readonly site: Site;
  readonly index?: number;
  /** Whether other kernels of a table are given it too. */
  readonly isShared: boolean;
}

function nameOf({ program, binding, index }: Parameter): string {
  return argumentName(program, binding.name, index);
}

function outlineOf(resource: ResourceValue): rules.ResourceOutline {
  return {
    name: `'${resource.handle.label}'`,
    form: resource instanceof FormattedValue ? resource.form : { kind: "buffer" },
    byteLength: resource instanceof BufferValue ? resource.span : resource.byteLength,
    readOnly: !(resource instanceof HeapValue) && resource.isReadOnly,
  };
}

function checkResource(checker: Checker, value: ScriptValue, parameter: Parameter): ResourceValue {
  const { program, binding, site, index } = parameter;
  const resource = checker.resource(value, site, nameOf(parameter));
  obey(site, () => rules.checkArgument(program, binding.name, outlineOf(resource), index));
  return resource;
}

/** What each kernel has warned of. It is not the checker's, as in the REPL a kernel outlives the text being checked. */
const typeWarnings = new WeakMap<Program, rules.TypeWarnings>();

/** Warns if the type of `buffer` is not the kernel's. The result gives it to the runtime, which then does not warn again. */
function checkType(checker: Checker, buffer: BufferValue, parameter: Parameter): () => HandleArgument {
  const [{ program, binding, site, index, isShared }, type] = [parameter, buffer.comparedType];
  if (!typeWarnings.has(program)) typeWarnings.set(program, new rules.TypeWarnings(program));
  const spell = ({ name, isStruct }: rules.WantedType): string => isStruct ? `${program.label}.${name}` : name;
  const describe = (): rules.TypedArgument => ({
    name: `'${buffer.handle.label}'`,
    index,
    place: placeOf(site),
    fix: (wanted, view) => `declare it as ${spell(wanted)}[…], or add 'as ${spell(view)}' if these bytes are meant`,
  });
  const agrees = type && typeWarnings.get(program)!.check(binding.name, type, describe, checker.warn);
  return !type || (agrees && !isShared) ? () => buffer.get() : () => buffer.get().as(type);
}

function checkSampler(value: ScriptValue, parameter: Parameter): Sampler {
  const { program, binding, site, index } = parameter;
  if (!(value instanceof Sampler)) {
    refuse(site, `${nameOf(parameter)} takes a sampler, not ${describeValue(value)}`, "write sampler(…)");
  }
  obey(site, () => rules.checkArgument(program, binding.name, value, index));
  return value;
}

/** One binding, or one element of a binding array. */
function checkItem(checker: Checker, value: ScriptValue, parameter: Parameter): () => HandleArgument {
  const { binding: { kind }, site } = parameter;
  if (value === null) return () => null;
  if (kind === "sampler") {
    const sampler = checkSampler(value, parameter);
    return () => sampler;
  }
  if (kind !== "combinedImageSampler") {
    const resource = checkResource(checker, value, parameter);
    return resource instanceof BufferValue ? checkType(checker, resource, parameter) : () => resource.get();
  }
  if (!(value instanceof Struct) || [...value.members.keys()].sort().join() !== "image,sampler") {
    refuse(site, `${nameOf(parameter)} takes { image: …, sampler: … }, not ${describeValue(value)}`);
  }
  const image = checkResource(checker, value.members.get("image")!, parameter);
  const sampler = checkSampler(value.members.get("sampler")!, parameter);
  return () => ({ image: image.get(), sampler });
}

function checkArgument(checker: Checker, value: ScriptValue, parameter: Parameter): () => Argument {
  const { program, binding: { name, kind, type, count }, site } = parameter;
  if (count !== undefined) {
    const list = value instanceof Family ? membersOf(checker, value, site) : value;
    if (!Array.isArray(list)) refuse(site, `${nameOf(parameter)} takes a list or a family, not ${describeValue(list)}`);
    obey(site, () => rules.checkArgumentList(program, name, count, list));
    checker.budget.spend("values", list.length, site);
    const items = list.map((item, index) => checkItem(checker, item, { ...parameter, index }));
    return () => items.map((get) => get());
  }
  if (kind === "uniform" && !isResource(value)) {
    const data = checker.data(value, site);
    checker.fit(type, data, site, name);
    return () => data;
  }
  return checkItem(checker, value, parameter);
}

/** Checks `fields` for each of `programs`, which takes those that it has. The result gives them to the runtime. */
export function checkArguments(
  checker: Checker,
  fields: readonly Field[],
  programs: readonly Program[],
  site: Site,
): () => Arguments {
  const given = byName(fields, "argument");
  for (const { name } of fields) obey(name, () => rules.checkArgumentName(programs, name.text));
  const isShared = programs.length > 1;
  const args = new Map<string, () => Argument>();
  for (const program of programs) {
    for (const binding of program.bindings.filter(({ source }) => source === "argument")) {
      const { name } = binding;
      const { value: node } = given.get(name) ??
        refuse(site, `${argumentName(program, name)} is missing`, `pass (${name}: …), or map it`);
      args.set(name, checkArgument(checker, checker.value(node), { program, binding, site: node, isShared }));
    }
  }
  // An argument that no entry point uses is dropped, but a wrong name in it is still a mistake.
  for (const { name, value } of fields) if (!args.has(name.text)) checker.value(value);
  const entries = [...args];
  return () => Object.fromEntries(entries.map(([name, get]) => [name, get()]));
}
