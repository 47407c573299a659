/** The built-in functions, and types used as functions. */
import { CairnError, type DataType, rules } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { at, refuse, resolvePath } from "../site.ts";
import type { Call, Expression, Field } from "../syntax/ast.ts";
import { BufferValue } from "./buffer_value.ts";
import { FormattedValue } from "./elements.ts";
import type { Builtin, Evaluation } from "./evaluation.ts";
import { describeValue, FileValue, Pattern, type ScriptValue, Typed } from "./values.ts";

function arithmetic(compute: (...values: number[]) => number, ...parameters: string[]): Builtin {
  return {
    parameters,
    apply: (evaluator, args) => compute(...parameters.map((name) => evaluator.number(args[name], "the argument"))),
  };
}

/** A data file and its options, as `file(…)` and `save` name them. */
export function fileOf(evaluator: Evaluation, path: Expression, options: readonly Field[]): FileValue {
  return new FileValue(resolvePath(evaluator.text(path, "a path"), path), evaluator.options(options));
}

/** images/functions.ts has the rest. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(Object.entries<Builtin>({
  fill: {
    parameters: ["value"],
    apply: (evaluator, { value }) =>
      new Pattern({ kind: "fill", value: evaluator.data(evaluator.value(value), value) }),
  },
  series: {
    parameters: ["start", "step?"],
    apply: (evaluator, { start, step }) =>
      new Pattern({
        kind: "series",
        start: evaluator.number(start, "start"),
        step: step ? evaluator.number(step, "step") : 1,
      }),
  },
  random: {
    parameters: ["seed", "min?", "max?"],
    apply: (evaluator, { seed, min, max }) =>
      new Pattern({
        kind: "random",
        seed: evaluator.integer(seed, "seed", 0, 2 ** 32 - 1),
        min: min && evaluator.number(min, "min"),
        max: max && evaluator.number(max, "max"),
      }),
  },
  file: {
    parameters: ["path"],
    takesOptions: true,
    apply: (evaluator, { path }, options) => fileOf(evaluator, path, options),
  },
  slot: {
    parameters: ["index"],
    apply: (evaluator, { index }) => evaluator.integer(index, "a slot") * rules.DESCRIPTOR_BYTES,
  },
  readonly: {
    parameters: ["buffer"],
    apply(evaluator, { buffer: node }) {
      const value = evaluator.value(node);
      if (value instanceof BufferValue || value instanceof FormattedValue) return value.readOnly();
      refuse(node, `the argument of readonly must be a buffer or an image, not ${describeValue(value)}`);
    },
  },
  floor: arithmetic(Math.floor, "x"),
  ceil: arithmetic(Math.ceil, "x"),
  abs: arithmetic(Math.abs, "x"),
  sqrt: arithmetic(Math.sqrt, "x"),
  min: arithmetic(Math.min, "x", "y"),
  max: arithmetic(Math.max, "x", "y"),
}));

/** The arguments of `node` by parameter name, whether they were given by position or by name. */
function bindArguments({ callee, args }: Call, { parameters, takesOptions }: Builtin): Record<string, Expression> {
  const names = parameters.map((name) => name.replace("?", ""));
  const usage = `write ${callee.text}(${[...names, ...takesOptions ? ["option: value"] : []].join(", ")})`;
  const bound: Record<string, Expression> = {};
  args.forEach((arg, position) => {
    const name = arg.kind === "field" ? arg.name.text : names[position];
    if (!name) refuse(arg, `too many arguments for ${callee.text}`, usage);
    if (!names.includes(name)) refuse(arg, `${callee.text} has no argument '${name}'`, suggest(name, names));
    if (name in bound) refuse(arg, `the argument '${name}' is given twice`);
    bound[name] = arg.kind === "field" ? arg.value : arg;
  });
  const missing = parameters.find((name) => !name.endsWith("?") && !(name in bound));
  return missing ? refuse(callee, `${callee.text} needs the argument '${missing}'`, usage) : bound;
}

function calledType(evaluator: Evaluation, { callee }: Call): DataType {
  try {
    return evaluator.type(callee);
  } catch (error) {
    if (!(error instanceof CairnError) || /[.<]/.test(callee.text)) throw error;
    const nearest = suggest(callee.text, evaluator.functions.keys());
    const fix = nearest?.startsWith("did") ? nearest : error.details.fix ?? nearest;
    refuse(callee, `unknown function or type '${callee.text}'`, fix);
  }
}

/** `u32(1)`, `vec2f(1, 2)` or `k.Params(scale: 2)`. */
function construct(evaluator: Evaluation, node: Call): Typed {
  const type = calledType(evaluator, node);
  const fields = node.args.filter((arg) => arg.kind === "field");
  const items = node.args.filter((arg) => arg.kind !== "field").map((arg) => evaluator.value(arg));
  if (fields.length > 0 && items.length > 0) refuse(node, "name every member or none");
  const given = fields.length > 0 ? evaluator.value({ ...node, kind: "struct", fields }) : items;
  const value = evaluator.data(items.length === 1 ? items[0] : given, node);
  return new Typed(evaluator.fit(type, value, node, "the value"), value);
}

export function call(evaluator: Evaluation, node: Call): ScriptValue {
  const builtin = evaluator.functions.get(node.callee.text);
  if (!builtin) return construct(evaluator, node);
  const { parameters, takesOptions } = builtin;
  const options = node.args.filter((arg): arg is Field => {
    return takesOptions === true && arg.kind === "field" && !parameters.includes(arg.name.text);
  });
  const args = bindArguments({ ...node, args: node.args.filter((arg) => !options.includes(arg as Field)) }, builtin);
  return at(node, () => builtin.apply(evaluator, args, options));
}
