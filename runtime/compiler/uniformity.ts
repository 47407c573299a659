/**
 * Keeps barriers legal after lowering.
 *
 * WGSL allows a barrier under a condition only if its analysis can tell that the condition is uniform. A value from a
 * uniform or read-only binding is; the same value from a writable page is not. This pass finds the conditions that a
 * barrier depends on and that lowering has tainted. The printer passes each through `workgroupUniformLoad`, which
 * changes no value and makes it uniform again.
 *
 * A condition that already varied in the user's kernel is left alone. Such a kernel is invalid, but Deno runs it, and
 * a vote would change its result.
 */
import { attribute, type Expression, type Fn, type Node } from "../wgsl/ast.ts";
import { unalias } from "../wgsl/constants.ts";
import { walk } from "../wgsl/walk.ts";
import type { Analysis } from "./analysis.ts";
import { flowOf } from "./control_flow.ts";
import { LOWERED, substitute, Taints, VARYING } from "./taints.ts";

const UNIFORM_BUILTINS = /^(workgroup_id|num_workgroups|subgroup_size|num_subgroups)$/;

function entryTaints(entry: Fn): number[] {
  return entry.parameters.map((parameter) => {
    const struct = unalias(parameter.type).declaration;
    const builtins = (struct?.kind === "struct" ? struct.members : [parameter]).map((input) =>
      attribute(input, "builtin")?.args[0]
    );
    return builtins.every((builtin) => builtin?.kind === "name" && UNIFORM_BUILTINS.test(builtin.name)) ? 0 : VARYING;
  });
}

/**
 * The expressions to vote on. `lowered` says by port which bindings stop being uniform; `lengths` says whether
 * `arrayLength` does.
 */
export function findVotes(analysis: Analysis, lowered: readonly boolean[], lengths: boolean): Set<Expression> {
  const votes = new Set<Expression>();
  const functions = [...analysis.used].filter((item) => item.kind === "fn");
  const flow = lowered.includes(true) ? flowOf(functions) : undefined;
  if (!flow?.hasBarrier(analysis.entry)) return votes;

  const globals = new Map<Node, number>();
  for (const item of analysis.used) if (item.kind === "var") globals.set(item, VARYING);
  for (const { variable, kind, port } of analysis.bindings) {
    if (kind !== "readWriteStorage") globals.set(variable, lowered[port] ? LOWERED : 0);
  }
  const taints = new Taints(globals, flow, lengths ? LOWERED : 0);
  for (const fn of functions) taints.solve(fn);

  // Callers come first, so that each function knows all that its parameters are given.
  const inputs = new Map<Node, number[]>([[analysis.entry, entryTaints(analysis.entry)]]);
  for (const fn of functions.toReversed()) {
    const actual = (node: Node): number => substitute(taints.at.get(node) ?? 0, inputs.get(fn) ?? []);
    walk(fn.body, (node) => {
      const callee = node.kind === "call" ? node.callee.declaration : undefined;
      if (node.kind !== "call" || callee?.kind !== "fn") return;
      inputs.set(callee, node.args.map((arg, index) => actual(arg) | (inputs.get(callee)?.[index] ?? 0)));
    });
    for (const { decider, statement } of flow.deciders(fn)) {
      if (!(actual(statement) & VARYING) && actual(decider) === LOWERED) votes.add(decider);
    }
  }
  return votes;
}
