/** Which attributes stand where, and what their arguments are. */
import type { Span } from "../../base/source.ts";
import { suggest } from "../../base/suggest.ts";
import { lacking, type Problems, refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import type { Context } from "./context.ts";
import { constantOf, integerIn } from "./conversions.ts";

export type Site = "variable" | "override" | "function" | "parameter" | "result" | "member" | "statement" | "other";

const STAGE_VALUES = "parameter result member";

/** Where each may stand, and the least and most arguments that it takes. */
export const ATTRIBUTES = new Map<string, readonly [sites: string, least: number, most?: number]>(Object.entries(
  {
    align: ["member", 1],
    size: ["member", 1],
    group: ["variable", 1],
    binding: ["variable", 1],
    heap: ["variable", 0],
    address: ["variable", 0],
    id: ["override", 1],
    compute: ["function", 0],
    vertex: ["function", 0],
    fragment: ["function", 0],
    must_use: ["function", 0],
    workgroup_size: ["function", 1, 3],
    subgroup_size: ["function", 1],
    diagnostic: ["function statement", 2],
    builtin: [STAGE_VALUES, 1, 2],
    location: [STAGE_VALUES, 1],
    interpolate: [STAGE_VALUES, 1, 2],
    invariant: [STAGE_VALUES, 0],
    blend_src: ["member", 1],
  } as const,
));

const SEVERITIES = ["error", "warning", "info", "off"];

export type Attributes = ReadonlyMap<string, ast.Attribute>;

const NONE: Attributes = new Map();

/** The sound ones among `attributes`, by name. */
export function checkAttributes({ problems }: Context, attributes: readonly ast.Attribute[], site: Site): Attributes {
  if (attributes.length === 0) return NONE;
  const found = new Map<string, ast.Attribute>();
  // Nothing of a module-level declaration's attributes reaches the device.
  const gravity = /^(variable|override|function|other)$/.test(site) ? "tolerated" : "error";
  for (const span of attributes) {
    const { name, args } = span;
    const [sites, least, most = least] = ATTRIBUTES.get(name) ?? ["", 0];
    if (!sites) {
      const fix = (): string | undefined => suggest(name, ATTRIBUTES.keys());
      problems.add("fatal", { span, reason: `unknown attribute '@${name}'`, fix });
    } else if (!sites.includes(site)) problems.add(gravity, { span, reason: `@${name} cannot stand here` });
    else if (found.has(name) && name !== "diagnostic") {
      problems.add(gravity, { span, reason: `@${name} is given twice` });
    } else if (args.length < least || args.length > most) {
      refuse(
        span,
        `@${name} takes ${most === 0 ? "no" : least === most ? least : `${least} to ${most}`} argument${
          most === 1 ? "" : "s"
        }`,
      );
    } else {
      if (most === 0 && span.hasParentheses) {
        problems.tolerate(span, `@${name} takes no parentheses`);
      }
      found.set(name, span);
    }
  }
  return found;
}

export function integerAttribute(
  context: Context,
  attributes: Attributes,
  name: string,
  least = 0,
): number | undefined {
  const attribute = attributes.get(name);
  if (!attribute) return undefined;
  const value = constantOf(context, attribute.args[0], `@${name}`, true);
  if (value.isOverridden) context.problems.tolerate(attribute.args[0], `@${name} cannot depend on an override`);
  return integerIn(context, value, `@${name}`, least);
}

/** An argument that is a plain word, which must be one of `choices`. */
export function wordOf(node: ast.Expression, what: string, choices: Iterable<string>): string {
  const [word, known] = [node.kind === "name" && !node.template ? node.name : "", [...choices]];
  return known.includes(word) ? word : refuse(node, `expected ${what}`, suggest(word, known));
}

/** The rules that are no errors under the `diagnostic` attributes or directives among `filters`, given those outside. */
export function excusedBy(
  filters: readonly (Span & Pick<ast.Attribute, "name" | "args">)[],
  outside: ReadonlySet<string>,
  mayRepeat = false,
): ReadonlySet<string> {
  if (filters.length === 0) return outside;
  const severities = new Map<string, string>();
  for (const filter of filters.filter(({ name }) => name === "diagnostic")) {
    const [first, second] = filter.args;
    const [tool, rule] = second?.kind === "member" ? [second.base, `.${second.member}`] : [second, ""];
    if (filter.args.length !== 2 || tool.kind !== "name" || tool.template) {
      refuse(filter, "expected diagnostic(severity, rule)");
    }
    const [severity, name] = [wordOf(first, "a severity", SEVERITIES), tool.name + rule];
    if (severities.has(name) && (!mayRepeat || severities.get(name) !== severity)) {
      refuse(filter, `the rule ${name} already has a severity here`);
    }
    severities.set(name, severity);
  }
  const rules = ["derivative_uniformity", "subgroup_uniformity"];
  return new Set(rules.filter((rule) => severities.has(rule) ? severities.get(rule) !== "error" : outside.has(rule)));
}

const EXTENSIONS = [
  "f16",
  "subgroups",
  "subgroup_size_control",
  "clip_distances",
  "dual_source_blending",
  "primitive_index",
];
const LANGUAGE_FEATURES = `readonly_and_readwrite_storage_textures packed_4x8_integer_dot_product
  unrestricted_pointer_parameters pointer_composite_access uniform_buffer_standard_layout subgroup_id subgroup_uniformity
  texture_and_sampler_let texture_formats_tier1 linear_indexing immediate_address_space fragment_depth swizzle_assignment
  buffer_view`.split(/\s+/);

/** The extensions that `directives` enable, each with its place. */
export function checkDirectives(directives: readonly ast.Directive[], problems: Problems): Map<string, Span> {
  const enabled = new Map<string, Span>();
  const enable = (arg: ast.Expression): void => {
    if (arg.kind === "name" && !EXTENSIONS.includes(arg.name)) {
      refuse(arg, lacking(arg.name, "extensions outside the WGSL specification"), suggest(arg.name, EXTENSIONS));
    }
    enabled.set(wordOf(arg, "an extension", EXTENSIONS), arg);
  };
  for (const { name, args } of directives) {
    for (const arg of args) {
      if (name === "enable") problems.attempt(() => enable(arg), "fatal");
      // `requires` only asserts, and never reaches the device.
      if (name === "requires") {
        problems.attempt(() => wordOf(arg, "a language feature", LANGUAGE_FEATURES), "tolerated");
      }
    }
  }
  const control = enabled.get("subgroup_size_control");
  return control && !enabled.has("subgroups") ? enabled.set("subgroups", control) : enabled;
}
