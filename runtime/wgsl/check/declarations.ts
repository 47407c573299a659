/** Checks one module-level item, and says what its name stands for. */
import { WGSL_LIMITS } from "../limits.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { behaviorOfAll, NEXT } from "../tree/behavior.ts";
import { name } from "../tree/build.ts";
import type { Fn, Stage, Variable } from "../tree/tree.ts";
import { commonType, isConstructible, isData } from "../tree/type_rules.ts";
import { type Member, structOf, type Type, VOID } from "../tree/types.ts";
import { checkAssertion } from "./assignments.ts";
import { type Attributes, checkAttributes, excusedBy, integerAttribute } from "./attributes.ts";
import { checkName, type Context, type Meaning, requireExtension, usersSpan, within } from "./context.ts";
import { constantOf, integerIn } from "./conversions.ts";
import { checkStageValues, inputOutputOf, memberInputOutput, type StageValue } from "./stage_values.ts";
import { BodyChecker } from "./statements.ts";
import { canBePassed, checkBounds, withFixedCount } from "./type_names.ts";
import { checkConst, checkGlobalVar, checkOverride, type Overrides } from "./variables.ts";

const STAGES: readonly Stage[] = ["compute", "vertex", "fragment"];

function checkMember(context: Context, node: ast.StructMember, isLast: boolean): Member {
  checkName(context, node);
  const attributes = checkAttributes(context, node.attributes, "member");
  const type = withFixedCount(context, context.type(node.type), node.type, "a struct");
  if (!isData(type)) refuse(node.type, `a struct cannot hold ${type.name}`);
  if (type.sizing === "runtime" && (!isLast || type.kind !== "array")) {
    refuse(node, "a runtime-sized array must be the last member of the outermost struct");
  }
  const align = integerAttribute(context, attributes, "align", 1);
  if (align && (!Number.isInteger(Math.log2(align)) || align < type.layout.align)) {
    const reason = `@align of ${type.name} must be a power of two, ${type.layout.align} or more, not ${align}`;
    refuse(attributes.get("align")!, reason);
  }
  const size = integerAttribute(context, attributes, "size", type.layout.size);
  if (size && type.sizing === "runtime") context.problems.tolerate(node, "a runtime-sized array cannot have @size");
  return { name: node.name, type, align, size, io: memberInputOutput(context, attributes, type, node) };
}

function checkStruct(context: Context, node: ast.Struct): Type {
  const [names, locations] = [new Set<string>(), new Set<string>()];
  const members = node.members.map((written, position) => {
    if (names.has(written.name)) refuse(written, `the struct already has a member '${written.name}'`);
    names.add(written.name);
    const member = checkMember(context, written, position === node.members.length - 1);
    const location = `${member.io?.location} ${member.io?.blendSource}`;
    if (member.io?.location !== undefined && locations.has(location)) {
      context.problems.tolerate(written, `another member has @location(${member.io.location})`);
    }
    locations.add(location);
    return member;
  });
  return checkBounds(structOf(node.name, members, { span: usersSpan(context, node) }), node);
}

function checkParameter(context: Context, node: ast.Parameter): Variable {
  checkName(context, node);
  const type = context.type(node.type);
  if (!canBePassed(type)) {
    refuse(node.type, `a parameter cannot be ${type.name}`, isData(type) ? "pass a pointer to it" : undefined);
  }
  const io = inputOutputOf(context, checkAttributes(context, node.attributes, "parameter"), type, node);
  const variable: Variable = { kind: "parameter", name: node.name, type, span: usersSpan(context, node), io };
  context.locals.set(node, { value: name(variable) });
  return variable;
}

function checkResult(context: Context, node: ast.Fn): StageValue {
  if (!node.result) return { span: node, type: VOID };
  const [span, type] = [node.result.type, context.type(node.result.type)];
  if (!isConstructible(type)) refuse(span, `a function cannot return ${type.name}`);
  return {
    span,
    type,
    io: inputOutputOf(context, checkAttributes(context, node.result.attributes, "result"), type, span),
  };
}

function sizesOf(context: Context, node: ast.Fn, attributes: Attributes): Pick<Fn, "workgroupSize" | "subgroupSize"> {
  const [workgroup, subgroup] = [attributes.get("workgroup_size"), attributes.get("subgroup_size")];
  if (!workgroup) refuse(node, `'${node.name}' needs @workgroup_size with one to three numbers`);
  const sizes = workgroup.args.map((arg) => constantOf(context, arg, "a workgroup size", true));
  const [x, y = 1, z = 1] = sizes.map((size) => integerIn(context, size, "a workgroup size", 1));
  if (!commonType(sizes.map(({ type }) => type))) {
    context.problems.tolerate(workgroup, "@workgroup_size cannot mix i32 and u32");
  }
  if (!subgroup) return { workgroupSize: [x, y, z] };
  requireExtension(context, "subgroup_size_control", subgroup, "@subgroup_size");
  const size = constantOf(context, subgroup.args[0], "a subgroup size", true);
  const subgroupSize = integerIn(context, size, "a subgroup size", 1);
  if (!Number.isInteger(Math.log2(subgroupSize))) refuse(subgroup, "a subgroup size must be a power of two");
  return { workgroupSize: [x, y, z], subgroupSize };
}

function checkInterface(
  context: Context,
  node: ast.Fn,
  stage: Stage | undefined,
  inputs: StageValue[],
  output: StageValue,
): void {
  const tied = [...inputs, output].find(({ io }) => io);
  if (!stage) {
    return tied && refuse(tied.span, `'${node.name}' is no entry point, so nothing of it has @builtin or @location`);
  }
  checkStageValues(context, stage, "<", inputs);
  if (stage === "compute" && node.result) {
    context.problems.tolerate(output.span, "a compute entry point returns nothing");
  } else if (node.result) checkStageValues(context, stage, ">", [output]);
  else if (stage === "vertex") refuse(node, "a vertex entry point must give @builtin(position)");
}

function checkFunction(context: Context, node: ast.Fn): Fn {
  const { problems } = context;
  const attributes = checkAttributes(context, node.attributes, "function");
  const [stage, second] = STAGES.filter((it) => attributes.has(it));
  if (second) refuse(attributes.get(second)!, `'${node.name}' is a ${stage} entry point already`);
  if (node.parameters.length > WGSL_LIMITS.parameters) {
    refuse(node, `'${node.name}' has more parameters than the limit of ${WGSL_LIMITS.parameters}`);
  }
  const parameters = node.parameters.map((parameter) => checkParameter(context, parameter));
  const result = checkResult(context, node);
  const mustUse = attributes.has("must_use");
  if (mustUse && !node.result) refuse(node, `'${node.name}' returns nothing, so it cannot be @must_use`);
  const inputs = parameters.map(({ type, io }, position) => ({ span: node.parameters[position], type, io }));
  problems.attempt(() => checkInterface(context, node, stage, inputs, result));
  const sizes = stage === "compute" ? problems.attempt(() => sizesOf(context, node, attributes)) : undefined;
  const stray = stage !== "compute" && (attributes.get("workgroup_size") ?? attributes.get("subgroup_size"));
  if (stray) problems.tolerate(stray, `only a @compute entry point has @${stray.name}`);

  const { abandoned } = problems;
  const checker = new BodyChecker(context, result.type);
  const body = within(context, "excused", excusedBy(node.attributes, context.excused), () => checker.block(node.body));
  if (node.result && problems.abandoned === abandoned && behaviorOfAll(body) & NEXT) {
    problems.add("error", {
      span: node,
      reason: `'${node.name}' can reach its end without returning ${result.type.name}`,
    });
  }
  return {
    name: node.name,
    parameters,
    result: result.type,
    body,
    span: usersSpan(context, node),
    mustUse,
    stage,
    ...sizes,
  };
}

/** A `const_assert` has no meaning. */
export function checkItem(context: Context, item: ast.TopLevel, overrides?: Overrides): Meaning | undefined {
  if (!("name" in item)) return void checkAssertion(context, item);
  if (item.kind === "const") return { value: checkConst(context, item) };
  if (item.kind === "override") return { value: checkOverride(context, item, overrides!) };
  if (item.kind === "var" || item.kind === "let") return { value: name(checkGlobalVar(context, item)) };
  checkName(context, item);
  if (item.kind === "fn") return { fn: checkFunction(context, item) };
  checkAttributes(context, item.attributes, "other");
  return { type: item.kind === "struct" ? checkStruct(context, item) : context.type((item as ast.Alias).type) };
}
