/** Holds what each entry point does, through all that it calls, against what its stage allows. */
import type { Span } from "../../base/source.ts";
import type { Finding } from "../problems.ts";
import { collectiveOf } from "../tree/collectives.ts";
import type { Fn, Stage } from "../tree/tree.ts";
import { type Node, walk } from "../tree/walk.ts";

/** The first thing in a function that a stage forbids. */
type Obstacles = Partial<Record<Stage, Finding>>;

const FOR_COMPUTE: Readonly<Record<string, string | undefined>> = {
  textureSample: "use textureSampleLevel or textureSampleGrad",
  textureSampleBias: "use textureSampleLevel or textureSampleGrad",
  textureSampleCompare: "use textureSampleCompareLevel",
  discard: "use return",
};

/** What `node` is, what it needs, and the stages that lack it. */
function needOf(node: Node): readonly [name: string, need: string, lacking: readonly Stage[]] | undefined {
  if (node.kind === "discard") return ["discard", "a fragment", ["compute", "vertex"]];
  if (node.kind === "name" && node.type.kind === "reference") {
    const { space, access, store } = node.type;
    if (space === "workgroup") return [`'${node.variable.name}'`, "a workgroup", ["vertex", "fragment"]];
    if ((store.kind === "handle" ? store.access : space === "storage" ? access : "read") !== "read") {
      return [`'${node.variable.name}'`, "writable storage", ["vertex"]];
    }
  }
  if (node.kind !== "builtin") return undefined;
  const collective = collectiveOf(node.name);
  if (collective === "barrier") return [node.name, "a workgroup", ["vertex", "fragment"]];
  if (collective === "derivative") return [node.name, "derivatives", ["compute", "vertex"]];
  return collective && [node.name, "a subgroup", ["vertex"]];
}

export class StageRules {
  readonly #obstacles = new Map<Fn, Obstacles>();

  /** What is wrong with `fn` as the entry point that it is, if anything. Its callees must have been given before. */
  check(fn: Fn): Finding | undefined {
    const found: Obstacles = {};
    walk(fn.body, (node) => {
      if (node.kind === "call") return Object.assign(found, { ...this.#obstacles.get(node.callee), ...found });
      const [name, need, lacking] = needOf(node) ?? [];
      for (const stage of lacking ?? []) {
        const reason = `${name} needs ${need}, which a ${
          stage === "compute" ? "compute kernel" : `${stage} shader`
        } lacks`;
        found[stage] ??= { span: node.span ?? fn.span as Span, reason, fix: FOR_COMPUTE[name!] };
      }
    });
    this.#obstacles.set(fn, found);
    return fn.stage && found[fn.stage];
  }
}
