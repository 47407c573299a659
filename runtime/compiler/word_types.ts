/** Which word type each port needs of the window that it reads and writes. */
import { isSmallUniform, SHARED_PORTS, takesValue } from "./abi.ts";
import type { Lowered } from "./lowered.ts";
import type { Variant, WordType } from "./variant.ts";

/** In rising order: a window takes the highest need among its ports. `any` ports read a few words, from any type. */
export const NEED = { any: 0, vectors: 1, words: 2, atomics: 3 } as const;

export const TYPE_FOR_NEED: readonly WordType[] = ["u32", "vec4u", "u32", "atomic<u32>"];

/** By port. `vectors` holds only where the port's memory starts on a multiple of 16 bytes. */
export function needsOf({ analysis, usage, checked }: Lowered): number[] {
  const own = analysis.bindings.map((binding) => {
    const { atomic, narrow } = usage[binding.port];
    // Where the GPU supplies the offset of heap data, the host cannot see whether it is aligned.
    const isLoose = typeof binding.from === "object" && binding.from.source === "heapData";
    return isSmallUniform(binding) && !checked?.races
      ? NEED.any
      : atomic
      ? NEED.atomics
      : narrow || isLoose
      ? NEED.words
      : NEED.vectors;
  });
  return [...own, ...SHARED_PORTS.map(() => NEED.any)];
}

/** The variant that serves one job whose memory is all on one page, with uniform arguments given as values. */
export function plainVariant(lowered: Lowered, lowering: "bound" | "indexed", fused = false): Variant {
  const { bindings } = lowered.analysis;
  const rest = { jobs: fused ? "mapped" : "header", grid: fused ? "general" : "native", loopProbe: false } as const;
  if (lowering === "bound") return { access: { lowering, promoted: bindings.map(() => false) }, ...rest };
  const needs = needsOf(lowered);
  const access = {
    lowering,
    windows: [TYPE_FOR_NEED[Math.max(NEED.words, ...needs)]],
    routes: needs.map(() => [0]),
    byValue: bindings.map(takesValue),
    resolved: [],
    sharedArguments: false,
    cells: lowered.checked?.races ? lowered.cells : 0,
  };
  return { access, ...rest };
}
