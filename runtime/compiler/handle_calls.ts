/** Lowers the built-ins that load, store and measure textures and tensors. sampling_calls.ts has the rest. */
import type { Call } from "../wgsl/ast.ts";
import { BuiltinCall, type CallContext, COORDINATES, dimensionConstant } from "./builtin_call.ts";
import { hasLevels, isCube, isFloat, isLayered, isTensor, isTexture } from "./builtin_call.ts";
import { CallReader } from "./call_reader.ts";
import { type HandleType, isCombined } from "./handle_types.ts";
import type { Handle } from "./handle_values.ts";
import { SamplingCall } from "./sampling_calls.ts";
import { mark } from "./source_map.ts";
import { valueOf } from "./texel_accessors.ts";

const NEEDS_DERIVATIVES: Readonly<Record<string, string | undefined>> = {
  textureSample: "textureSampleLevel or textureSampleGrad",
  textureSampleBias: "textureSampleLevel or textureSampleGrad",
  textureSampleCompare: "textureSampleCompareLevel",
};

class AccessCall extends BuiltinCall {
  #image(handle: Handle): string {
    return handle.code() + (isCombined(handle.type) ? ".image" : "");
  }

  #queried(handle: Handle): string {
    return `cairn_queried(${this.#image(handle)}, ${this.site(handle, "query")})`;
  }

  textureDimensions(): string {
    const texture = this.args.handle("a texture", isTexture);
    const { type } = texture;
    const image = this.#image(texture);
    const level = hasLevels(type) && this.args.upcoming ? this.args.integers("a level") : "0";
    const axes = "xyz".slice(0, isCube(type) ? 2 : COORDINATES[type.dimension!]);
    return `cairn_dimensions(${image}, ${level}, ${this.site(texture, "query")}).${axes}`;
  }

  textureNumLevels(): string {
    return `cairn_levels(${this.#queried(this.args.handle("a sampled texture", hasLevels))})`;
  }

  textureNumLayers(): string {
    const texture = this.args.handle("an array texture", isLayered);
    return `cairn_layers(${this.#queried(texture)}, ${dimensionConstant(texture.type.dimension!)})`;
  }

  /** The arguments that say which texel is meant. */
  #texel(texture: Handle): string {
    const { type } = texture;
    return [
      this.#image(texture),
      dimensionConstant(type.dimension!),
      this.args.integers("coordinates", COORDINATES[type.dimension!], 3),
      this.layer(type),
      hasLevels(type) ? this.args.integers("a level") : "0",
    ].join(", ");
  }

  #load(handle: Handle, reference: string): string {
    const { type } = handle;
    return valueOf(type).from(`${this.context.texels.load(type)}(${reference}, ${this.site(handle, "read")})`);
  }

  #store(handle: Handle, reference: string): string {
    const value = this.args.value("a value");
    return `${this.context.texels.store(handle.type)}(${reference}, ${value}, ${this.site(handle, "write")})`;
  }

  textureLoad(): string {
    const fits = (type: HandleType): boolean => isTexture(type) && !isCube(type) && type.access !== "write";
    const texture = this.args.handle("a readable texture that is no cube", fits);
    const { type } = texture;
    const texel = this.#texel(texture);
    if (type.format) return this.#load(texture, `cairn_texel(${texel}, ${type.format.bytes}u)`);
    return valueOf(type).from(`cairn_fetch_texel(${texel}, ${!isFloat(type)}, ${this.site(texture, "read")})`);
  }

  textureStore(): string {
    const texture = this.args.handle("a writable texture", (type) => isTexture(type) && type.access !== "read");
    return this.#store(texture, `cairn_texel(${this.#texel(texture)}, ${texture.type.format!.bytes}u)`);
  }

  #element(tensor: Handle): string {
    const { rank, format } = tensor.type;
    return `cairn_tensor_element(${tensor.code()}, ${this.args.integers("an index", rank, 4)}, ${format!.bytes}u)`;
  }

  tensorLoad(): string {
    const tensor = this.args.handle("a readable tensor", (type) => isTensor(type) && type.access !== "write");
    return this.#load(tensor, this.#element(tensor));
  }

  tensorStore(): string {
    const tensor = this.args.handle("a writable tensor", (type) => isTensor(type) && type.access !== "read");
    return this.#store(tensor, this.#element(tensor));
  }

  #axes(member: string): string {
    const tensor = this.args.handle("a tensor", isTensor);
    return `${this.#queried(tensor)}.${member}.${"xyzw".slice(0, tensor.type.rank)}`;
  }

  tensorShape(): string {
    return this.#axes("low");
  }

  tensorStrides(): string {
    return this.#axes("high");
  }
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
  const code = /^texture(Sample|Gather)/.test(name)
    ? new SamplingCall(context, args)[name as keyof SamplingCall]()
    : new AccessCall(context, args)[name as keyof AccessCall]();
  args.finish();
  return mark(call) + code;
}
