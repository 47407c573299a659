import { contains, fitsUniform } from "../wgsl/layout.ts";
import { heldBy } from "../wgsl/tree/build.ts";
import { collectiveOf } from "../wgsl/tree/collectives.ts";
import type { Fn } from "../wgsl/tree/tree.ts";
import type { Data } from "../wgsl/tree/types.ts";
import { callsBuiltin, functionsOf, walk } from "../wgsl/tree/walk.ts";
import { type RecordLayout, recordLayout, SHADOW } from "./abi.ts";
import type { Usage } from "./analyses/accesses.ts";
import { between, type Term } from "./analyses/terms.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import type { Checks } from "./checks.ts";
import { isSampled } from "./handle_types.ts";
import { holdsLongArray } from "./pieces.ts";
import { scalarsIn } from "./scalars.ts";
import { Sites } from "./sites.ts";

/** Why WebGPU cannot bind `binding` natively, if it cannot. */
function obstacleIn({ name, from, count, kind, type, handle }: Binding): string | undefined {
  if (handle) return `'${name}' is a ${handle.name}`;
  if (count !== undefined) return `'${name}' is a binding_array`;
  if (typeof from !== "string" && /^(indirect|record)/.test(from.source)) return `'${name}' is found on the GPU`;
  if (kind !== "uniform") return undefined;
  if (!fitsUniform(type)) return `'${name}' does not have the layout of a native uniform`;
  // Deno aborts on some uses of these when the pipeline is created.
  if (contains(type, (part) => part.kind === "matrix" && part.element.size <= 8)) {
    return `the uniform '${name}' holds a matrix with narrow columns`;
  }
}

function showsLongArray(entry: Fn): boolean {
  let found = false;
  walk(functionsOf(entry).flatMap(({ body }) => body), (node) => {
    if (node.kind === "builtin" && node.quoted) {
      found ||= node.args.some(({ type }) => holdsLongArray(type as Data));
    }
  });
  return found;
}

/** A kernel, for checked or for unchecked use: what all its variants have in common. */
export class Lowered {
  readonly analysis: Analysis;
  readonly checked: Required<Checks> | undefined;
  readonly layout: RecordLayout;
  /** By port. */
  readonly usage: readonly Usage[];
  readonly sites: Sites = new Sites();
  /** Why only the indexed lowering can serve, whatever the device and the arguments. */
  readonly unbindable: string | undefined;
  /** Whether it has sampled images, and so whether a variant's traits matter. */
  readonly samples: boolean;
  /** Whether it has a `print`, or an `assert` that is checked. */
  readonly prints: boolean;

  constructor(analysis: Analysis, checked: Required<Checks> | undefined) {
    this.analysis = analysis;
    this.checked = checked;
    this.layout = recordLayout(analysis.bindings);
    this.usage = analysis.usage;
    this.samples = analysis.bindings.some(({ handle }) => handle && isSampled(handle));
    this.prints = this.#calls((name) => name === "print" || !!checked && name === "assert");
    this.unbindable = analysis.bindings.map(obstacleIn).find(Boolean);
  }

  #calls(test: (builtin: string) => boolean): boolean {
    return callsBuiltin(functionsOf(this.analysis.entry), test);
  }

  /** Whether it has a barrier for storage or for textures. */
  get ordersStorage(): boolean {
    return this.#calls((name) => name === "storageBarrier" || name === "textureBarrier");
  }

  /** The cells of shadow that a word needs to tell its stores apart. */
  get cells(): number {
    return this.usage.reduce((most, { grain }) => Math.max(most, 4 / (grain || 4)), 1);
  }

  /** The words of shadow that its workgroup memory needs, if that is watched for races. */
  get shadowWords(): number {
    const variables = this.checked?.races ? this.analysis.workgroupVariables : [];
    return SHADOW.markWords * variables.reduce((sum, variable) => sum + scalarsIn(heldBy(variable) as Data), 0);
  }

  /** The most loop iterations of an invocation, Cairn's own included. */
  get iterations(): Term {
    const loopsInside = this.usage.some(({ loops }) => loops) || this.shadowWords > 0 ||
      this.prints && showsLongArray(this.analysis.entry);
    return loopsInside ? between(0, Infinity) : this.analysis.loops.iterations;
  }

  /** Whether the invocations of a workgroup work together, or can tell how they are grouped. */
  get isTight(): boolean {
    const { workgroupVariables, module } = this.analysis;
    return workgroupVariables.length > 0 || module.enabled.has("subgroups") ||
      this.#calls((name) => !!collectiveOf(name));
  }

  /** Whether it looks up the length of memory that it found by address. */
  get measuresAddresses(): boolean {
    return this.analysis.bindings.some(({ from, port }) =>
      this.usage[port].measured &&
      (from === "address" || from !== "argument" && /Address$|IndexArray$/.test(from.source))
    );
  }
}
