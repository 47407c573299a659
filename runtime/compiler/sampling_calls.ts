/** Lowers the built-ins that take a sampler to calls into the library's sampling.wgsl. */
import {
  BuiltinCall,
  COORDINATES,
  dimensionConstant,
  hasLevels,
  isCube,
  isFilterable,
  isFloat,
} from "./builtin_call.ts";
import { type HandleType, isCombined } from "./handle_types.ts";
import type { Handle } from "./handle_values.ts";
import { valueOf } from "./texel_accessors.ts";

export class SamplingCall extends BuiltinCall {
  /** The arguments that all sampling functions start with: texture and sampler, dimension, coordinates and layer. */
  #sampling(texture: Handle, compares: boolean): string {
    const { type } = texture;
    const wanted = compares ? "sampler_comparison" : "sampler";
    const sampler = isCombined(type) ? texture : this.args.handle(`a ${wanted}`, ({ name }) => name === wanted);
    const pair = isCombined(type) ? texture.code() : `cairn_Combined(${texture.code()}, ${sampler.code()})`;
    const sites = `${this.site(texture, "read")}, ${this.site(sampler, "sample", wanted)}`;
    const coordinates = this.args.floats("coordinates", COORDINATES[type.dimension!], "0.5");
    const dimension = dimensionConstant(type.dimension!);
    return `cairn_sampling(${pair}, ${compares}, ${sites}), ${dimension}, ${coordinates}, ${this.layer(type)}`;
  }

  #offset(type: HandleType): string {
    const isGiven = this.args.upcoming && !isCube(type) && type.dimension !== "1d";
    return isGiven ? this.args.integers("an offset", COORDINATES[type.dimension!], 3) : "vec3i()";
  }

  #depth(): Handle {
    return this.args.handle("a depth texture", (type) => hasLevels(type) && type.scalar === "depth");
  }

  textureSampleLevel(): string {
    const texture = this.args.handle("a texture of f32 or depth", isFilterable);
    const isDepth = texture.type.scalar === "depth";
    const start = this.#sampling(texture, false);
    const level = isDepth ? `f32(${this.args.integers("a level")})` : this.args.value("a level");
    return `cairn_sample(${start}, ${level}, ${this.#offset(texture.type)}, cairn_Test())${isDepth ? ".x" : ""}`;
  }

  textureSampleGrad(): string {
    const texture = this.args.handle("a texture of f32", (type) => hasLevels(type) && type.scalar === "f32");
    const start = this.#sampling(texture, false);
    const [ddx, ddy] = ["ddx", "ddy"].map((what) =>
      this.args.floats(what, COORDINATES[texture.type.dimension!], "0.0")
    );
    return `cairn_sample_grad(${start}, ${ddx}, ${ddy}, ${this.#offset(texture.type)})`;
  }

  textureSampleBaseClampToEdge(): string {
    const texture = this.args.handle("a texture_2d<f32>", ({ name }) => name.endsWith("texture_2d<f32>"));
    return `cairn_sample_base(${this.#sampling(texture, false)})`;
  }

  textureSampleCompareLevel(): string {
    const texture = this.#depth();
    const start = `${this.#sampling(texture, true)}, ${this.args.value("a reference depth")}`;
    return `cairn_sample_compare(${start}, ${this.#offset(texture.type)})`;
  }

  textureGather(): string {
    const { constants, handles } = this.context;
    const first = this.args.upcoming;
    const given = first && !handles.of(first) ? this.args.next("a component") : undefined;
    const component = given ? constants.integer(given, "the component", 0) : 0;
    if (component > 3) handles.reject(given!, `the component must be 0, 1, 2 or 3, not ${component}`);
    const fits = (type: HandleType): boolean =>
      hasLevels(type) && !/^[13]d$/.test(type.dimension!) && (type.scalar === "depth") === !given;
    const texture = this.args.handle(given ? "a 2D or cube colour texture" : "a component or a depth texture", fits);
    const { type } = texture;
    const start = `${this.#sampling(texture, false)}, ${this.#offset(type)}`;
    const bits = `cairn_gather(${start}, ${component}u, ${!isFloat(type)}, cairn_Test())`;
    return type.scalar === "depth" ? `bitcast<vec4f>(${bits})` : valueOf(type).from(bits);
  }

  textureGatherCompare(): string {
    const texture = this.#depth();
    const start = `${this.#sampling(texture, true)}, ${this.args.value("a reference depth")}`;
    return `cairn_gather_compare(${start}, ${this.#offset(texture.type)})`;
  }
}
