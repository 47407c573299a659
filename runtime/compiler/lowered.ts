import { contains, fitsUniform } from "../wgsl/layout.ts";
import { collectiveOf } from "../wgsl/tree/collectives.ts";
import { callsBuiltin, functionsOf } from "../wgsl/tree/walk.ts";
import { type RecordLayout, recordLayout } from "./abi.ts";
import type { Usage } from "./analyses/accesses.ts";
import { between, type Term } from "./analyses/terms.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { isSampled } from "./handle_types.ts";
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

/** A kernel, for checked or for unchecked use: what all its variants have in common. */
export class Lowered {
  readonly analysis: Analysis;
  readonly checked: boolean;
  readonly layout: RecordLayout;
  /** By port. */
  readonly usage: readonly Usage[];
  readonly sites: Sites = new Sites();
  /** Why only the indexed lowering can serve, whatever the device and the arguments. */
  readonly unbindable: string | undefined;
  /** Whether it has sampled images, and so whether a variant's traits matter. */
  readonly samples: boolean;

  constructor(analysis: Analysis, checked: boolean) {
    this.analysis = analysis;
    this.checked = checked;
    this.layout = recordLayout(analysis.bindings);
    this.usage = analysis.usage;
    this.samples = analysis.bindings.some(({ handle }) => handle && isSampled(handle));
    this.unbindable = analysis.bindings.map(obstacleIn).find(Boolean);
  }

  /** The most loop iterations of an invocation, Cairn's own included. */
  get iterations(): Term {
    return this.usage.some(({ loops }) => loops) ? between(0, Infinity) : this.analysis.loops.iterations;
  }

  /** Whether the invocations of a workgroup work together, or can tell how they are grouped. */
  get isTight(): boolean {
    const { entry, workgroupVariables, module } = this.analysis;
    return workgroupVariables.length > 0 || module.enabled.has("subgroups") ||
      callsBuiltin(functionsOf(entry), (name) => !!collectiveOf(name));
  }

  /** Whether it looks up the length of memory that it found by address. */
  get measuresAddresses(): boolean {
    return this.analysis.bindings.some(({ from, port }) =>
      this.usage[port].measured &&
      (from === "address" || from !== "argument" && /Address$|IndexArray$/.test(from.source))
    );
  }
}
