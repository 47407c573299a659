import { compile, type Kernel, type Mapping, type Origin, Sampler } from "../../runtime/mod.ts";
import type { MappingSource, ResourceMask } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { byName } from "../check/evaluator.ts";
import { Handle } from "../check/handle.ts";
import { describeValue, KernelValue } from "../check/values.ts";
import type { PlannedKernel } from "../interpreter.ts";
import { placeOf, refuse, textOf } from "../site.ts";
import type { Covered, MapLine, StatementOf } from "../syntax/ast.ts";

/** The keys of a mapping that the line's own words give. Every other field is the runtime's to judge. */
const SPELT_OUT = ["source", "name", "group", "firstBinding", "bindingCount", "resourceMask", "place"];

function coverage(checker: Checker, covered: Covered): Partial<Mapping> {
  if (covered.kind === "name") return { name: covered.text };
  const group = checker.integer(covered.group, "a group");
  const firstBinding = checker.integer(covered.from, "a binding");
  const end = covered.to ? checker.integer(covered.to, "the end of the bindings", firstBinding + 1) : firstBinding + 1;
  return { group, firstBinding, bindingCount: end - firstBinding };
}

function mappingOf(checker: Checker, line: MapLine): Mapping {
  const fields = [...byName(line.fields, "field")].map(([key, { name, value }]): [string, unknown] => {
    if (SPELT_OUT.includes(key)) refuse(name, `unknown field '${key}' in a ${line.from.text} mapping`);
    if (key !== "embeddedSampler" && key !== "useCombinedImageSamplerIndex") return [key, checker.integer(value, key)];
    const given = checker.value(value);
    if (key === "embeddedSampler" ? given instanceof Sampler : typeof given === "boolean") return [key, given];
    refuse(
      value,
      `${key} must be ${key === "embeddedSampler" ? "a sampler" : "true or false"}, not ${describeValue(given)}`,
    );
  });
  return {
    ...Object.fromEntries(fields),
    ...coverage(checker, line.covered),
    ...line.only && { resourceMask: line.only.map(({ text }) => text as ResourceMask) },
    source: line.from.text as MappingSource,
    place: placeOf(line),
  };
}

export function codeOf(checker: Checker, { code }: StatementOf<"kernel">): { text: string; origin: Origin } {
  if (code.kind === "string") return checker.loader.wgsl(code);
  const { file, line, column } = placeOf(code);
  return { text: textOf(code), origin: { file, line, column } };
}

export function constantsOf(checker: Checker, { lines }: StatementOf<"kernel">): Record<string, number | boolean> {
  const overrides = byName(lines.filter((line) => line.kind === "override"), "override");
  return Object.fromEntries([...overrides].map(([key, { value: node }]) => {
    const value = checker.value(node);
    return [key, typeof value === "boolean" ? value : checker.number(node, "an override")];
  }));
}

export function checkKernel(checker: Checker, statement: StatementOf<"kernel">): void {
  const { name, lines } = statement;
  const { text, origin } = codeOf(checker, statement);
  checker.budget.spend("kernels", 1, statement);
  checker.budget.spend("wgsl", text.length, statement);
  const [entry, secondEntry] = lines.filter((line) => line.kind === "entry");
  if (secondEntry) refuse(secondEntry, "a kernel has one entry point");
  const constants = constantsOf(checker, statement);
  const mappings = lines.filter((line) => line.kind === "map").map((line) => mappingOf(checker, line));
  const program = compile(text, { label: name.text, origin, entryPoint: entry?.name.text, constants, mappings });
  const value = new KernelValue(new Handle<Kernel>(name.text), program);
  const planned: PlannedKernel = { value, site: statement, mayFail: checker.failureExpected };
  checker.define(name, value);
  checker.kernels.push(planned);
  checker.emit(statement, () => {
    if (planned.failure) throw planned.failure;
  }, 0);
}
