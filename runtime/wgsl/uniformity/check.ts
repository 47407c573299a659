/** WGSL's uniformity analysis: barriers, derivatives and subgroup operations must be reached by all invocations alike. */
import type { Finding, Problems } from "../problems.ts";
import { type Collective, collectiveOf } from "../tree/collectives.ts";
import type { Builtin, Fn } from "../tree/tree.ts";
import { callsBuiltin } from "../tree/walk.ts";
import { type Graph, GraphBuilder, type Requirement, type Rule, type Summary } from "./graph.ts";
import { explore, type Vertex } from "./values.ts";

const SHARED_INPUTS = /^(workgroup_id|workgroup_index|num_workgroups|subgroup_size|num_subgroups)$/;
const SHARED_IN_SUBGROUP = /^subgroup(Add|All|And|Any|Ballot|Broadcast|BroadcastFirst|Max|Min|Mul|Or|Xor)$/;

function readsWritableMemory({ name, args }: Builtin): boolean {
  return name.startsWith("atomic") ||
    name.endsWith("Load") && args[0].type.kind === "handle" && args[0].type.access === "read_write";
}

export function ruleFor(collective: Collective): Rule {
  const inSubgroup = collective === "subgroup";
  return {
    needsUniformity: (call) => collectiveOf(call.name) === collective && !call.isExcused,
    varies: (call) =>
      (collectiveOf(call.name) ?? "barrier") === "barrier"
        ? readsWritableMemory(call)
        : !(inSubgroup && SHARED_IN_SUBGROUP.test(call.name)),
    isUniformInput: (builtin) => SHARED_INPUTS.test(builtin) || inSubgroup && builtin === "subgroup_id",
  };
}

function findingOf(
  { call, cause, argument }: Requirement,
  source: Vertex,
  path: Map<Vertex, Vertex | undefined>,
  graph: Graph,
): Finding {
  let decision;
  for (let at = path.get(source); at; at = path.get(at)) decision ??= graph.decisions.get(at);
  const through = call.kind === "call" ? `'${call.callee.name}' calls ${cause}, so ` : "";
  const reason = argument
    ? `${through}this argument${through ? "" : ` of ${cause}`} must be uniform`
    : `${through}${through ? "it" : cause} must be called in uniform control flow`;
  const notes = [
    { span: argument ? undefined : decision?.expression.span, text: "whether it is reached depends on this condition" },
    source.varies!,
  ];
  return {
    span: argument?.span ?? call.span!,
    reason,
    isOfUniformity: true,
    notes: notes.flatMap(({ span, text }) => span ? [{ span, text }] : []),
    fix: argument ? undefined : "move it out of the branch, and let no invocation leave before it",
  };
}

/** `fail` hears of the first requirement that is not met. */
function summarize(graph: Graph, fail: (finding: Finding) => void): Summary {
  const positions = new Map(graph.inputs.map((input, position) => [input, position]));
  const [required, reached] = [new Map<number, string>(), new Map<Vertex, Vertex | undefined>()];
  let hasFailed = false;
  for (const requirement of graph.requirements) {
    for (const found of explore([requirement.vertex], reached)) {
      if (positions.has(found)) required.set(positions.get(found)!, requirement.cause);
      if (found.varies && !hasFailed) fail(findingOf(requirement, found, reached, graph));
      hasFailed ||= !!found.varies;
    }
  }
  const outputs = graph.outputs.map((output) => {
    const found = explore([output]);
    const sources = [found.find(({ varies }) => varies), found.find(({ isLowered }) => isLowered)];
    return [...found.flatMap((it) => positions.get(it) ?? []), ...sources.filter((it) => !!it)];
  });
  return { required, outputs };
}

/** The graphs of `functions`, which are in dependency order. */
export function analyzeUniformity(
  functions: readonly Fn[],
  rule: Rule,
  fail: (fn: Fn, finding: Finding) => void = () => {},
): Map<Fn, Graph> {
  const [graphs, summaries] = [new Map<Fn, Graph>(), new Map<Fn, Summary>()];
  for (const fn of functions) {
    const graph = new GraphBuilder(fn, rule, summaries);
    graphs.set(fn, graph);
    summaries.set(fn, summarize(graph, (finding) => fail(fn, finding)));
  }
  return graphs;
}

export function checkUniformity(functions: readonly Fn[], problems: Problems): void {
  for (const collective of ["barrier", "derivative", "subgroup"] as const) {
    if (!callsBuiltin(functions, (name) => collectiveOf(name) === collective)) continue;
    analyzeUniformity(functions, ruleFor(collective), (fn, finding) => {
      problems.owner = fn.span;
      problems.add(collective === "barrier" ? "tolerated" : "error", finding);
    });
  }
}
