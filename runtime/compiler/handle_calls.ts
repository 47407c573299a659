/** Lowers the texture and tensor built-ins to calls into the library's images.wgsl and sampling.wgsl. */
import type { ImageDimension } from "../images/tags.ts";
import type { Call } from "../wgsl/ast.ts";
import type { Constants } from "../wgsl/constants.ts";
import { CallReader } from "./call_reader.ts";
import { type HandleType, isCombined, isSampled } from "./handle_types.ts";
import type { Handle, HandleValues } from "./handle_values.ts";
import type { Printer } from "./printer.ts";
import type { Site } from "./site.ts";
import { mark } from "./source_map.ts";
import { type TexelAccessors, valueOf } from "./texel_accessors.ts";

export interface CallContext {
  readonly printer: Printer;
  readonly handles: HandleValues;
  readonly texels: TexelAccessors;
  readonly constants: Constants;
  readonly sites: Site[];
}

const COORDINATES = { "1d": 1, "2d": 2, "2d-array": 2, "3d": 3, "cube": 3, "cube-array": 3 } as const;
const NEEDS_DERIVATIVES: Readonly<Record<string, string | undefined>> = {
  textureSample: "textureSampleLevel or textureSampleGrad",
  textureSampleBias: "textureSampleLevel or textureSampleGrad",
  textureSampleCompare: "textureSampleCompareLevel",
};

/** The library's constant for a dimension. */
export function dimensionConstant(dimension: ImageDimension): string {
  return `cairn_DIMENSION_${dimension.toUpperCase().replace("-", "_")}`;
}

const isTexture = ({ dimension }: HandleType): boolean => !!dimension;
const isTensor = ({ descriptor }: HandleType): boolean => descriptor === "tensor";
const isCube = ({ dimension }: HandleType): boolean => !!dimension?.startsWith("cube");
const isLayered = ({ dimension }: HandleType): boolean => !!dimension?.endsWith("array");
const hasLevels = (type: HandleType): boolean => type.descriptor === "image" && isSampled(type);
const isFilterable = (type: HandleType): boolean => hasLevels(type) && /^(f32|depth)$/.test(type.scalar);

/** One call of a built-in. Each public method prints the built-in of its name. */
class Builtins {
  readonly #context: CallContext;
  readonly #args: CallReader;

  constructor(context: CallContext, args: CallReader) {
    this.#context = context;
    this.#args = args;
  }

  #site({ variable, type }: Handle, action: Site["action"], expects = type.name): string {
    return `${this.#context.sites.push({ variable, span: this.#args.call, action, expects }) - 1}u`;
  }

  #image(handle: Handle): string {
    return handle.code() + (isCombined(handle.type) ? ".image" : "");
  }

  #queried(handle: Handle): string {
    return `cairn_queried(${this.#image(handle)}, ${this.#site(handle, "query")})`;
  }

  #layer(type: HandleType): string {
    return isLayered(type) ? this.#args.integers("an array index") : "0";
  }

  textureDimensions(): string {
    const texture = this.#args.handle("a texture", isTexture);
    const { type } = texture;
    const image = this.#image(texture);
    const level = hasLevels(type) && this.#args.upcoming ? this.#args.integers("a level") : "0";
    const axes = "xyz".slice(0, isCube(type) ? 2 : COORDINATES[type.dimension!]);
    return `cairn_dimensions(${image}, ${level}, ${this.#site(texture, "query")}).${axes}`;
  }

  textureNumLevels(): string {
    return `cairn_levels(${this.#queried(this.#args.handle("a sampled texture", hasLevels))})`;
  }

  textureNumLayers(): string {
    const texture = this.#args.handle("an array texture", isLayered);
    return `cairn_layers(${this.#queried(texture)}, ${dimensionConstant(texture.type.dimension!)})`;
  }

  /** The arguments that say which texel is meant. */
  #texel(texture: Handle): string {
    const { type } = texture;
    return [
      this.#image(texture),
      dimensionConstant(type.dimension!),
      this.#args.integers("coordinates", COORDINATES[type.dimension!], 3),
      this.#layer(type),
      hasLevels(type) ? this.#args.integers("a level") : "0",
    ].join(", ");
  }

  #load(handle: Handle, reference: string): string {
    const { type } = handle;
    return valueOf(type).from(`${this.#context.texels.load(type)}(${reference}, ${this.#site(handle, "read")})`);
  }

  #store(handle: Handle, reference: string): string {
    const value = this.#args.value("a value");
    return `${this.#context.texels.store(handle.type)}(${reference}, ${value}, ${this.#site(handle, "write")})`;
  }

  textureLoad(): string {
    const fits = (type: HandleType): boolean => isTexture(type) && !isCube(type) && type.access !== "write";
    const texture = this.#args.handle("a readable texture that is no cube", fits);
    const { type } = texture;
    const texel = this.#texel(texture);
    if (type.format) return this.#load(texture, `cairn_texel(${texel}, ${type.format.bytes}u)`);
    return valueOf(type).from(`cairn_fetch_texel(${texel}, ${!isFloat(type)}, ${this.#site(texture, "read")})`);
  }

  textureStore(): string {
    const texture = this.#args.handle("a writable texture", (type) => isTexture(type) && type.access !== "read");
    return this.#store(texture, `cairn_texel(${this.#texel(texture)}, ${texture.type.format!.bytes}u)`);
  }

  /** The arguments that all sampling functions start with: texture and sampler, dimension, coordinates and layer. */
  #sampling(texture: Handle, compares: boolean): string {
    const { type } = texture;
    const wanted = compares ? "sampler_comparison" : "sampler";
    const sampler = isCombined(type) ? texture : this.#args.handle(`a ${wanted}`, ({ name }) => name === wanted);
    const pair = isCombined(type) ? texture.code() : `cairn_Combined(${texture.code()}, ${sampler.code()})`;
    const sites = `${this.#site(texture, "read")}, ${this.#site(sampler, "sample", wanted)}`;
    const coordinates = this.#args.floats("coordinates", COORDINATES[type.dimension!], "0.5");
    const dimension = dimensionConstant(type.dimension!);
    return `cairn_sampling(${pair}, ${compares}, ${sites}), ${dimension}, ${coordinates}, ${this.#layer(type)}`;
  }

  #offset(type: HandleType): string {
    const isGiven = this.#args.upcoming && !isCube(type) && type.dimension !== "1d";
    return isGiven ? this.#args.integers("an offset", COORDINATES[type.dimension!], 3) : "vec3i()";
  }

  #depth(): Handle {
    return this.#args.handle("a depth texture", (type) => hasLevels(type) && type.scalar === "depth");
  }

  textureSampleLevel(): string {
    const texture = this.#args.handle("a texture of f32 or depth", isFilterable);
    const isDepth = texture.type.scalar === "depth";
    const start = this.#sampling(texture, false);
    const level = isDepth ? `f32(${this.#args.integers("a level")})` : this.#args.value("a level");
    return `cairn_sample(${start}, ${level}, ${this.#offset(texture.type)}, cairn_Test())${isDepth ? ".x" : ""}`;
  }

  textureSampleGrad(): string {
    const texture = this.#args.handle("a texture of f32", (type) => hasLevels(type) && type.scalar === "f32");
    const start = this.#sampling(texture, false);
    const [ddx, ddy] = ["ddx", "ddy"].map((what) =>
      this.#args.floats(what, COORDINATES[texture.type.dimension!], "0.0")
    );
    return `cairn_sample_grad(${start}, ${ddx}, ${ddy}, ${this.#offset(texture.type)})`;
  }

  textureSampleBaseClampToEdge(): string {
    const texture = this.#args.handle("a texture_2d<f32>", ({ name }) => name.endsWith("texture_2d<f32>"));
    return `cairn_sample_base(${this.#sampling(texture, false)})`;
  }

  textureSampleCompareLevel(): string {
    const texture = this.#depth();
    const start = `${this.#sampling(texture, true)}, ${this.#args.value("a reference depth")}`;
    return `cairn_sample_compare(${start}, ${this.#offset(texture.type)})`;
  }

  textureGather(): string {
    const { constants, handles } = this.#context;
    const first = this.#args.upcoming;
    const given = first && !handles.of(first) ? this.#args.next("a component") : undefined;
    const component = given ? constants.integer(given, "the component", 0) : 0;
    if (component > 3) handles.reject(given!, `the component must be 0, 1, 2 or 3, not ${component}`);
    const fits = (type: HandleType): boolean =>
      hasLevels(type) && !/^[13]d$/.test(type.dimension!) && (type.scalar === "depth") === !given;
    const texture = this.#args.handle(given ? "a 2D or cube colour texture" : "a component or a depth texture", fits);
    const { type } = texture;
    const start = `${this.#sampling(texture, false)}, ${this.#offset(type)}`;
    const bits = `cairn_gather(${start}, ${component}u, ${!isFloat(type)}, cairn_Test())`;
    return type.scalar === "depth" ? `bitcast<vec4f>(${bits})` : valueOf(type).from(bits);
  }

  textureGatherCompare(): string {
    const texture = this.#depth();
    const start = `${this.#sampling(texture, true)}, ${this.#args.value("a reference depth")}`;
    return `cairn_gather_compare(${start}, ${this.#offset(texture.type)})`;
  }

  #element(tensor: Handle): string {
    const { rank, format } = tensor.type;
    return `cairn_tensor_element(${tensor.code()}, ${this.#args.integers("an index", rank, 4)}, ${format!.bytes}u)`;
  }

  tensorLoad(): string {
    const tensor = this.#args.handle("a readable tensor", (type) => isTensor(type) && type.access !== "write");
    return this.#load(tensor, this.#element(tensor));
  }

  tensorStore(): string {
    const tensor = this.#args.handle("a writable tensor", (type) => isTensor(type) && type.access !== "read");
    return this.#store(tensor, this.#element(tensor));
  }

  #axes(member: string): string {
    const tensor = this.#args.handle("a tensor", isTensor);
    return `${this.#queried(tensor)}.${member}.${"xyzw".slice(0, tensor.type.rank)}`;
  }

  tensorShape(): string {
    return this.#axes("low");
  }

  tensorStrides(): string {
    return this.#axes("high");
  }
}

function isFloat({ scalar }: HandleType): boolean {
  return scalar === "f32" || scalar === "depth";
}

/** The text of `call`, if it is to a texture or tensor built-in. */
export function printHandleCall(context: CallContext, call: Call): string | undefined {
  const { name } = call.callee;
  if (!/^te(xture|nsor)[A-Z]/.test(name)) return undefined;
  // Storage textures are in storage buffers here.
  if (name === "textureBarrier") return `${mark(call)}storageBarrier()`;
  const other = NEEDS_DERIVATIVES[name];
  if (other) context.handles.reject(call, `${name} needs derivatives, which a compute kernel lacks`, `use ${other}`);
  if (name === "textureNumSamples") context.handles.reject(call, "multisampled textures are not supported");
  const args = new CallReader(call, context.handles, context.printer);
  const code = new Builtins(context, args)[name as keyof Builtins]();
  args.finish();
  return mark(call) + code;
}
