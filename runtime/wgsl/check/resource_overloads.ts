/**
 * The overloads of the built-in functions whose signature follows from a texture, tensor or atomic that they take, in
 * the notation of overload_table.ts. `*` is that argument.
 */
import type { Atomic, Dimension, Handle } from "../tree/types.ts";

export const AXES: Readonly<Record<Dimension, number>> = {
  "1d": 1,
  "2d": 2,
  "2d-array": 2,
  "3d": 3,
  "cube": 3,
  "cube-array": 3,
};

export function isCube({ dimension }: Pick<Handle, "dimension">): boolean {
  return !!dimension?.startsWith("cube");
}

function shaped(count: number, scalar: string): string {
  return count === 1 ? scalar : `vec${count}<${scalar}>`;
}

function forTensor(name: string, { rank, scalar, access }: Handle): string | false | undefined {
  const element = `tensor:*, index:${shaped(rank!, "I")}`;
  return {
    tensorLoad: access !== "write" && `${element} -> ${scalar}`,
    tensorStore: access !== "read" && `${element}, value:${scalar} -> nothing`,
    tensorShape: `tensor:* -> ${shaped(rank!, "u32")}`,
    tensorStrides: `tensor:* -> ${shaped(rank!, "u32")}`,
  }[name];
}

function forTexture(name: string, type: Handle): string | false | undefined {
  const { family, scalar, access, dimension, isCombined } = type;
  const axes = AXES[dimension!];
  const isDepth = scalar === "depth";
  const hasLevels = family === "texture" && !type.format;
  const [isColour, isFlat] = [hasLevels && scalar === "f32", axes === 2 || isCube(type)];
  const layer = dimension!.endsWith("array") ? ", array_index:J" : "";
  const texel = isDepth ? "f32" : `vec4<${scalar}>`;
  const size = shaped(isCube(type) ? 2 : axes, "u32");
  const at = `texture:*, coords:${shaped(axes, "I")}${layer}`;
  const floats = shaped(axes, "f32");
  const start = (sampler: string): string => `texture:*${isCombined ? "" : `, sampler:${sampler}`}, coords:${floats}`;
  /** With an offset too, where the dimension has one. */
  const sampling = (rest: string, result: string, sampler = "sampler", first = ""): string => {
    const parameters = first + start(sampler) + layer + rest;
    const offset = isCube(type) || axes === 1 ? "" : ` | ${parameters}, offset:${shaped(axes, "i32")} -> ${result}`;
    return `${parameters} -> ${result}${offset}`;
  };
  const comparing = (result: string): string | false =>
    hasLevels && isDepth && sampling(", depth_ref:f32", result, "sampler_comparison");
  const which = hasLevels ? ", level:L" : family === "multisampled" ? ", sample_index:L" : "";
  return {
    textureDimensions: `texture:* -> ${size}${hasLevels ? ` | texture:*, level:L -> ${size}` : ""}`,
    textureNumLayers: !!layer && "texture:* -> u32",
    textureNumLevels: hasLevels && "texture:* -> u32",
    textureNumSamples: family === "multisampled" && "texture:* -> u32",
    textureLoad: !isCube(type) && access !== "write" && `${at}${which} -> ${texel}`,
    textureStore: access !== "read" && `${at}, value:${texel} -> nothing`,
    textureSample: (isColour || hasLevels && isDepth) && sampling("", texel),
    textureSampleBias: isColour && axes > 1 && sampling(", bias:f32", texel),
    textureSampleLevel: (isColour || hasLevels && isDepth) && sampling(`, level:${isDepth ? "L" : "f32"}`, texel),
    textureSampleGrad: isColour && sampling(`, ddx:${floats}, ddy:${floats}`, texel),
    textureSampleBaseClampToEdge: (isColour && dimension === "2d" || family === "external") &&
      `${start("sampler")} -> ${texel}`,
    textureSampleCompare: comparing("f32"),
    textureSampleCompareLevel: comparing("f32"),
    textureGatherCompare: comparing("vec4<f32>"),
    textureGather: hasLevels && isFlat &&
      (isDepth ? sampling("", "vec4<f32>") : sampling("", texel, "sampler", "component:I, ")),
  }[name];
}

export function atomicOverloads(name: string, { element: { name: value } }: Atomic): string {
  if (name === "atomicLoad") return `* -> ${value}`;
  if (name === "atomicCompareExchangeWeak") return `*, ${value}, ${value} -> ${value}`;
  return `*, ${value} -> ${name === "atomicStore" ? "nothing" : value}`;
}

/** Undefined if `name` takes no such handle. */
export function handleOverloads(name: string, subject: Handle): string | undefined {
  return subject.family !== "sampler" && (subject.family === "tensor" ? forTensor : forTexture)(name, subject) ||
    undefined;
}
