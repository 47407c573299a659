/**
 * Finds the conditions that a barrier depends on, and that WGSL will no longer know to be uniform after lowering.
 *
 * A value from a uniform or read-only binding is uniform; the same value from a writable page is not. Nor is a part of
 * a variable whose other parts vary, which a function sees once its pointer parameter is specialised.
 */
import { collectiveOf } from "../../wgsl/tree/collectives.ts";
import type { Expression, Fn, Variable } from "../../wgsl/tree/tree.ts";
import { callsBuiltin, functionsOf } from "../../wgsl/tree/walk.ts";
import { analyzeUniformity, ruleFor } from "../../wgsl/uniformity/check.ts";
import type { Graph } from "../../wgsl/uniformity/graph.ts";
import { explore, type Vertex } from "../../wgsl/uniformity/values.ts";

const [LOWERED, VARYING] = [1, 2];

export function hasBarrier(entry: Fn): boolean {
  return callsBuiltin(functionsOf(entry), (name) => collectiveOf(name) === "barrier");
}

/** For the vertices that decisions and calls lead to, the kinds of source that they lead to in turn. */
function taintsOf(graph: Graph, ofInputs: readonly number[]): Map<Vertex, number> {
  const vertices = explore([
    ...graph.decisions.keys(),
    ...graph.calls.flatMap(([, inputs]) => inputs),
    ...graph.inputs,
  ]);
  const dependents = new Map<Vertex, Vertex[]>(vertices.map((it) => [it, []]));
  for (const from of vertices) for (const to of from.to) dependents.get(to)!.push(from);
  const taints = new Map<Vertex, number>();
  const pending: (readonly [Vertex, number])[] = [
    ...vertices.map((it) => [it, it.varies ? VARYING : it.isLowered ? LOWERED : 0] as const),
    ...ofInputs.map((taint, position) => [graph.inputs[position], taint] as const),
  ];
  for (const [vertex, taint] of pending) {
    const known = taints.get(vertex) ?? 0;
    if ((known | taint) === known) continue;
    taints.set(vertex, known | taint);
    for (const dependent of dependents.get(vertex)!) pending.push([dependent, taint]);
  }
  return taints;
}

/**
 * `isValid` says that the kernel passed the uniformity analysis as it was written. If it did not, a condition that
 * may vary is left alone: Deno runs such a kernel, and making the condition uniform would change its result.
 */
export function findLostConditions(
  entry: Fn,
  isLowered: (binding: Variable) => boolean,
  isValid: boolean,
): Set<Expression> {
  const lost = new Set<Expression>();
  if (!hasBarrier(entry)) return lost;
  const graphs = analyzeUniformity(functionsOf(entry), { ...ruleFor("barrier"), isLowered });
  const given = new Map<Fn, number[]>([[entry, []]]);
  // Callers come first, so that each function knows all that it is given.
  for (const [fn, graph] of [...graphs].reverse()) {
    const taints = taintsOf(graph, given.get(fn) ?? []);
    for (const [callee, inputs] of graph.calls) {
      given.set(
        callee,
        inputs.map((input, position) => (taints.get(input) ?? 0) | (given.get(callee)?.[position] ?? 0)),
      );
    }
    // A callee mends its own conditions, so its arguments need not be uniform.
    const needed = graph.requirements.filter(({ call, argument }) => !argument || call.kind === "builtin");
    const flows = new Set(needed.map(({ vertex }) => vertex));
    for (const flow of flows) {
      const decision = graph.decisions.get(flow);
      const taint = decision && taints.get(decision.value);
      if (taint && (isValid || taint === LOWERED)) lost.add(decision.expression);
      for (const before of decision ? [decision.flow] : flow.to) flows.add(before);
    }
  }
  return lost;
}
