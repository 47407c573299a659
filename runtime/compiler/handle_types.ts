/** The types of *handles*: the WGSL values that stand for a descriptor. They are textures, samplers and tensors. */
import { type DescriptorKind, KIND_MASK, tagOf } from "../model/descriptor.ts";
import type { ResourceKind } from "../model/mapping.ts";
import { type FormatInfo, formatInfo, IMAGE_FORMATS, NUMERIC, numericOf, wgslName } from "../model/formats.ts";
import { DIMENSION_BITS, DIMENSIONS, FORMAT_BITS, formatCodeOf, type ImageDimension } from "../model/tags.ts";
import { SAMPLER_FLAG, SHIFT } from "../model/tags.ts";
import { elementFormat, MOST_AXES, TENSOR_ELEMENTS } from "../model/tensor_shape.ts";
import type { Source } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import type { Expression, Name } from "../wgsl/ast.ts";
import { type Constants, unalias } from "../wgsl/constants.ts";
import { reject } from "../wgsl/reject.ts";

export interface HandleType {
  /** Its one spelling: equal names are equal types. */
  readonly name: string;
  readonly kind: ResourceKind;
  /** What its descriptor is; for a combined texture, the first of its two. */
  readonly descriptor: Exclude<DescriptorKind, "buffer" | "freed">;
  /** A texel buffer counts as `"1d"`. */
  readonly dimension?: ImageDimension;
  readonly rank?: number;
  /** The type of a component or element; for a sampler, `"depth"` if it compares. */
  readonly scalar: "f32" | "i32" | "u32" | "f16" | "depth";
  /** Absent where each descriptor says its own. */
  readonly format?: FormatInfo;
  readonly access: "read" | "write" | "read_write";
}

/** A descriptor suits a type if its tag has `bits` under `mask`, and `numerics` has the bit of its format's numeric. */
export interface TagTest {
  readonly mask: number;
  readonly bits: number;
  readonly numerics: number;
}

const FLOATS = [NUMERIC.UNORM, NUMERIC.SNORM, NUMERIC.FLOAT, NUMERIC.SRGB, NUMERIC.DEPTH];
const NUMERICS = {
  f32: FLOATS.reduce((set: number, numeric) => set | 1 << numeric, 0),
  f16: 1 << NUMERIC.FLOAT,
  u32: 1 << NUMERIC.UINT,
  i32: 1 << NUMERIC.SINT,
  depth: 1 << NUMERIC.DEPTH,
};
const tests = new WeakMap<HandleType, TagTest>();

export function tagTest(type: HandleType): TagTest {
  if (tests.has(type)) return tests.get(type)!;
  const { descriptor, dimension, rank, scalar, format } = type;
  const shape = (rank ?? DIMENSIONS.indexOf(dimension!)) << SHIFT.DIMENSION | (format?.code ?? 0) << SHIFT.FORMAT;
  const test = descriptor === "sampler"
    ? { mask: SAMPLER_FLAG.COMPARES, bits: scalar === "depth" ? SAMPLER_FLAG.COMPARES : 0, numerics: 0xff }
    : { mask: DIMENSION_BITS | (format ? FORMAT_BITS : 0), bits: shape, numerics: NUMERICS[scalar] };
  return tests.set(type, test).get(type)!;
}

/** Whether the descriptor with this tag can back a variable of `type`. */
export function suits(type: HandleType, tag: number): boolean {
  const { mask, bits, numerics } = tagTest(type);
  return (tag & KIND_MASK) >>> 0 === tagOf(type.descriptor) && (tag & mask) === bits &&
    (numerics >> numericOf(formatCodeOf(tag)) & 1) === 1;
}

export function isCombined({ kind }: HandleType): boolean {
  return kind === "combinedImageSampler";
}

/** Whether the format is known only from the descriptor. All such bindings share their code and their port. */
export function isSampled({ descriptor, format }: HandleType): boolean {
  return descriptor !== "sampler" && !format;
}

const TEXTURE = /^(combined_)?texture_(?:(storage|depth)_)?(1d|2d|2d_array|3d|cube|cube_array)$/;
const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/^texture_(depth_)?multisampled_2d$/, "multisampled textures"],
  [/^texture_external$/, "external (YCbCr) textures"],
  [/^input_attachment$/, "input attachments"],
  [/^acceleration_structure$/, "acceleration structures"],
];

function wordIn<T extends string>(source: Source, node: Expression, what: string, choices: readonly T[]): T {
  const name = node.kind === "name" ? unalias(node) : undefined;
  const choice = choices.find((candidate) => candidate === name?.name && !name.declaration && !name.template);
  return choice ?? reject(source, node, `expected ${what}`, suggest(name?.name ?? "", choices));
}

function parameters(source: Source, node: Name, least: number, most: number, form: string): readonly Expression[] {
  const { name, template = [] } = node;
  return template.length >= least && template.length <= most
    ? template
    : reject(source, node, `expected ${name}${form}`);
}

function accessIn(source: Source, node: Expression): HandleType["access"] {
  return wordIn(source, node, "an access mode", ["read", "write", "read_write"]);
}

type Texels = Omit<HandleType, "descriptor" | "dimension">;

function storage(source: Source, node: Name): Texels {
  const [first, second] = parameters(source, node, 2, 2, "<format, access>");
  const names = IMAGE_FORMATS.map(wgslName);
  const spelt = wordIn(source, first, "a texel format", names);
  const [format, access] = [formatInfo(IMAGE_FORMATS[names.indexOf(spelt)]), accessIn(source, second)];
  const kind = access === "read" ? "readOnlyImage" : "readWriteImage";
  return { name: `${node.name}<${spelt}, ${access}>`, kind, scalar: format.scalar, format, access };
}

function sampled(source: Source, node: Name, kind: ResourceKind): Texels {
  const scalar = wordIn(source, parameters(source, node, 1, 1, "<T>")[0], "a sample type", ["f32", "i32", "u32"]);
  return { name: `${node.name}<${scalar}>`, kind, scalar, access: "read" };
}

function tensor(source: Source, constants: Constants, node: Name): HandleType {
  const [element, axes, mode] = parameters(source, node, 2, 3, "<T, rank> or tensor<T, rank, access>");
  const scalar = wordIn(source, element, "an element type", TENSOR_ELEMENTS);
  const rank = constants.integer(axes, "a tensor's rank", 1);
  if (rank > MOST_AXES) reject(source, axes, `the tensor asks for ${rank} axes; the limit is ${MOST_AXES}`);
  const access = mode ? accessIn(source, mode) : "read";
  const name = `tensor<${scalar}, ${rank}${access === "read" ? "" : `, ${access}`}>`;
  return { name, kind: "tensor", descriptor: "tensor", rank, scalar, format: elementFormat(scalar), access };
}

/** The handle type that `expression` names, or undefined if it names anything else. */
export function handleType(source: Source, constants: Constants, expression: Expression): HandleType | undefined {
  const node = expression.kind === "name" ? unalias(expression) : undefined;
  if (!node || node.declaration) return undefined;
  const { name } = node;
  const refused = REFUSED.find(([pattern]) => pattern.test(name));
  if (refused) reject(source, expression, `'${name}' cannot be used: ${refused[1]} are not supported`);
  if (name === "tensor") return tensor(source, constants, node);
  if (name === "sampler" || name === "sampler_comparison") {
    parameters(source, node, 0, 0, " without angle brackets");
    return {
      name,
      kind: "sampler",
      descriptor: "sampler",
      scalar: name === "sampler" ? "f32" : "depth",
      access: "read",
    };
  }
  if (name === "texel_buffer") {
    const texels = node.template?.length === 1 ? sampled(source, node, "sampledImage") : storage(source, node);
    return { ...texels, descriptor: "texelBuffer", dimension: "1d" };
  }
  const [, combined, use, shape] = TEXTURE.exec(name) ?? [];
  if (!shape) return undefined;
  const image = { descriptor: "image", dimension: shape.replace("_", "-") as ImageDimension } as const;
  const kind = combined ? "combinedImageSampler" : "sampledImage";
  if (use !== "depth") return { ...use ? storage(source, node) : sampled(source, node, kind), ...image };
  parameters(source, node, 0, 0, " without angle brackets");
  return { name, kind, scalar: "depth", access: "read", ...image };
}
