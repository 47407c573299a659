/** The fixed WGSL for textures, samplers and tensors. Kernels without them never see it. */
import { ALTERNATE, NUMERIC, WIDTH } from "../model/formats.ts";
import { ADDRESS, ADDRESS_SHIFT, ALL_TRAITS, DIMENSIONS, SAMPLER_FLAG, SHIFT, TRAIT } from "../model/tags.ts";
import type { Binding } from "./bindings.ts";
import { dimensionConstant } from "./builtin_call.ts";
import { isSampled } from "./handle_types.ts";
import { constant } from "./library.ts";
import handles from "./library/handles.wgsl" with { type: "text" };
import images from "./library/images.wgsl" with { type: "text" };
import sampling from "./library/sampling.wgsl" with { type: "text" };
import texels from "./library/texels.wgsl" with { type: "text" };
import { type Definitions, parseLibrary } from "./linker.ts";
import { pagePort } from "./ports.ts";
import type { IndexedAccess } from "./variant.ts";

const CONSTANTS = {
  ...NUMERIC,
  ...TRAIT,
  ...SAMPLER_FLAG,
  ...ADDRESS,
  ...Object.fromEntries(DIMENSIONS.map((name, code) => [dimensionConstant(name).replace("cairn_", ""), code])),
  ALTERNATE,
  ADDRESS_SHIFT,
  ALL_TRAITS,
  FORMAT_SHIFT: SHIFT.FORMAT,
  LEVELS_SHIFT: SHIFT.LEVELS,
  WIDTH_BYTE: WIDTH.BYTE,
  WIDTH_PACKED: WIDTH.PACKED,
};

let fixed: Definitions | undefined;

export function handleLibrary(bindings: readonly Binding[], access: IndexedAccess, traits = ALL_TRAITS): Definitions[] {
  if (!bindings.some(({ handle }) => handle)) return [];
  fixed ??= new Map([
    ...Object.entries(CONSTANTS).map(constant),
    ...parseLibrary([handles, texels, images, sampling].join("\n")),
  ]);
  const sampled = bindings.find(({ handle }) => handle && isSampled(handle));
  return [
    fixed,
    new Map([constant(["TRAITS", traits])]),
    ...sampled ? [pagePort(access, sampled.port, "sampled")] : [],
  ];
}
