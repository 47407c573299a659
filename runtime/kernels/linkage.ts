/** Several kernels in one module, which runs chains of their jobs. */
import { Recent } from "../base/recent.ts";
import { generate } from "../compiler/generate.ts";
import type { ChainShape, Variant } from "../compiler/variant.ts";
import type { Stream } from "../device/stream.ts";
import type { Kernel } from "./kernel.ts";
import { Pipeline } from "./pipelines.ts";

const MOST_MODULES = 16;

/** What is known of chains of one set of kernels. */
class Linkage {
  /** The dispatches that chaining would have saved, since the last module was compiled. */
  saved = 0;
  /** The order of stages that was last compiled. */
  stages: readonly number[] | undefined;
  readonly #pipelines = new Recent<string, Pipeline>(MOST_MODULES);

  /** The pipeline for `kernels` with `variants`. If it has yet to be compiled, that is done only if it is `afforded`. */
  pipeline(
    kernels: readonly Kernel[],
    variants: readonly Variant[],
    shape: ChainShape,
    stream: Stream,
    afforded: boolean,
  ): Pipeline | undefined {
    const members = kernels.map((kernel, at) => ({ lowered: kernel.lowered, variant: kernel.fitted(variants[at]) }));
    const key = JSON.stringify([shape, members.map(({ variant }) => variant)]);
    const known = this.#pipelines.get(key);
    // Where the device has refused a module, its kernels still run one by one.
    if (known || !afforded) return known?.error ? undefined : known;
    this.saved = 0;
    // An invalid pipeline takes its whole submission with it, so earlier work goes first.
    stream.flush();
    const module = generate(members, shape);
    const pipeline = new Pipeline(stream.device, members[0].lowered, variants[0], {
      ...module,
      spanAt: () => undefined,
    });
    stream.device.watch(pipeline.outcome);
    this.#pipelines.set(key, pipeline);
    this.stages = shape.stages;
    return pipeline;
  }
}

/** So many sets of kernels are remembered beside the newest kernel of each. */
const MOST_LINKAGES = 256;

const linkages = new WeakMap<Kernel, Recent<string, Linkage>>();

/** `kernels` are in the order of their serial numbers. */
export function linkageOf(kernels: readonly Kernel[]): Linkage {
  const [last, key] = [kernels.at(-1)!, kernels.map(({ serial }) => serial).join()];
  if (!linkages.has(last)) linkages.set(last, new Recent(MOST_LINKAGES));
  const known = linkages.get(last)!;
  return known.get(key) ?? known.set(key, new Linkage());
}
