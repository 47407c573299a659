/** The library's calls for each built-in function that takes a texture or a tensor. */
import { AXES, isCube } from "../../wgsl/check/resource_overloads.ts";
import { components, converted } from "../../wgsl/constants/values.ts";
import { builtin, call, constant, construct, member, swizzle, u32 } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import type { Builtin, Expression, Value } from "../../wgsl/tree/tree.ts";
import { scalarOf, widthOf, withScalar } from "../../wgsl/tree/type_rules.ts";
import { BOOL, F16, F32, type Handle, I32, type Scalar, scalarOrVector, U32, vectorOf } from "../../wgsl/tree/types.ts";
import { type HandleType, handleType, isCombined } from "../handle_types.ts";
import { dimensionConstant } from "../library/fixed.ts";
import type { TexelAccessors } from "../library/texel_accessors.ts";
import type { Site } from "../sites.ts";
import type { Lowering } from "./lowering.ts";

/** `value` as `count` of `scalar`, filled up with `filler`. A constant stays one. */
function widened(value: Expression, scalar: Scalar, count: number, filler: Value): Expression {
  const [own, type] = [withScalar(value.type, scalar), scalarOrVector(scalar, count)];
  const rest: Value[] = Array(count - widthOf(own)).fill(filler);
  if (value.kind === "constant") {
    const parts = [...components(converted(value.value, value.type, own)), ...rest];
    return constant(type, count === 1 ? parts[0] : parts);
  }
  const same = own === value.type ? value : construct(own, [value]);
  return own === type ? same : construct(type, [same, ...rest.map((it) => constant(scalar, it))]);
}

function first(vector: Expression, count: number): Expression {
  return swizzle(vector, [0, 1, 2, 3].slice(0, count));
}

/** One call. Each public method lowers the built-in function of its name, and keeps its arguments in their order. */
export class ImageCall {
  readonly #node: Builtin;
  readonly #lowering: Lowering;
  readonly #texels: TexelAccessors;
  /** The lowered arguments, by role. */
  readonly #args: Readonly<Record<string, Expression>>;
  /** The position of the texture or tensor, and its type. */
  readonly #subject: number;
  readonly #type: HandleType;

  constructor(node: Builtin, args: readonly Expression[], lowering: Lowering, texels: TexelAccessors) {
    this.#node = node;
    this.#lowering = lowering;
    this.#texels = texels;
    this.#args = Object.fromEntries(node.roles!.map((role, position) => [role, args[position]]));
    this.#subject = node.args.findIndex(({ type }) => type.kind === "handle");
    this.#type = handleType(node.args[this.#subject].type as Handle);
  }

  #call(name: string, ...args: Expression[]): Expression {
    return this.#lowering.library.call(`cairn_${name}`, args);
  }

  #site(action: Site["action"], position = this.#subject, expects = this.#type.name): Expression {
    const variable = rootOf(this.#node.args[position]).name;
    return u32(this.#lowering.sites.numberOf({ variable, span: this.#node.span!, action, expects }));
  }

  /** The argument as `count` of i32; zeros if there is none. */
  #integers(role: string, count = 1): Expression {
    return widened(this.#args[role] ?? constant(I32, 0n), I32, count, 0n);
  }

  #floats(role: string, filler: number): Expression {
    return widened(this.#args[role], F32, 3, filler);
  }

  get #image(): Expression {
    const { texture, tensor } = this.#args;
    return isCombined(this.#type) ? member(texture, 0) : texture ?? tensor;
  }

  get #dimension(): Expression {
    return this.#lowering.library.value(dimensionConstant(this.#type.dimension!));
  }

  get #isInteger(): Expression {
    return constant(BOOL, this.#type.scalar === "u32" || this.#type.scalar === "i32");
  }

  get #queried(): Expression {
    return this.#call("queried", this.#image, this.#site("query"));
  }

  /** The result, from the bits of four components. */
  #fromBits(bits: Expression): Expression {
    const { type } = this.#node;
    const scalar = scalarOf(type) === F16 ? F32 : scalarOf(type)!;
    const four = scalar === U32 ? bits : builtin(vectorOf(scalar, 4), "bitcast", [bits]);
    return type.kind === "vector" ? four : widened(first(four, 1), type as Scalar, 1, 0);
  }

  textureDimensions(): Expression {
    const size = this.#call("dimensions", this.#image, this.#integers("level"), this.#site("query"));
    return first(size, isCube(this.#type) ? 2 : AXES[this.#type.dimension!]);
  }

  textureNumLevels(): Expression {
    return this.#call("levels", this.#queried);
  }

  textureNumLayers(): Expression {
    return this.#call("layers", this.#queried, this.#dimension);
  }

  tensorShape(): Expression {
    return first(member(this.#queried, 1), this.#type.rank!);
  }

  tensorStrides(): Expression {
    return first(member(this.#queried, 2), this.#type.rank!);
  }

  /** The arguments that say which texel is meant. */
  get #texel(): Expression[] {
    return [
      this.#image,
      this.#dimension,
      this.#integers("coords", 3),
      this.#integers("array_index"),
      this.#integers("level"),
    ];
  }

  /** The reference to a texel or element whose format is part of its type. */
  get #place(): Expression {
    const bytes = u32(this.#type.format!.bytes);
    if (this.#type.descriptor !== "tensor") return this.#call("texel", ...this.#texel, bytes);
    return this.#call("tensor_element", this.#image, this.#integers("index", 4), bytes);
  }

  textureLoad(): Expression {
    if (this.#type.format) {
      return this.#fromBits(call(this.#texels.load(this.#type), [this.#place, this.#site("read")]));
    }
    return this.#fromBits(this.#call("fetch_texel", ...this.#texel, this.#isInteger, this.#site("read")));
  }

  textureStore(): Expression {
    const { value } = this.#args;
    return call(this.#texels.store(this.#type, value.type), [this.#place, value, this.#site("write")]);
  }

  tensorLoad(): Expression {
    return this.textureLoad();
  }

  tensorStore(): Expression {
    return this.textureStore();
  }

  /** The arguments that all sampling functions start with: texture and sampler, dimension, coordinates and layer. */
  get #sampling(): Expression[] {
    const { texture, sampler, depth_ref } = this.#args;
    const pair = sampler ? construct(this.#lowering.library.type("cairn_Combined"), [texture, sampler]) : texture;
    const site = this.#site("sample", this.#subject + Number(!!sampler), depth_ref ? "sampler_comparison" : "sampler");
    const sampling = this.#call("sampling", pair, constant(BOOL, !!depth_ref), this.#site("read"), site);
    return [sampling, this.#dimension, this.#floats("coords", 0.5), this.#integers("array_index")];
  }

  get #offset(): Expression {
    return this.#integers("offset", 3);
  }

  get #noTest(): Expression {
    return constant(this.#lowering.library.type("cairn_Test"), []);
  }

  textureSampleLevel(): Expression {
    const { level } = this.#args;
    const detail = level.type === F32 ? level : widened(this.#integers("level"), F32, 1, 0);
    const texel = this.#call("sample", ...this.#sampling, detail, this.#offset, this.#noTest);
    return this.#type.scalar === "depth" ? first(texel, 1) : texel;
  }

  textureSampleGrad(): Expression {
    return this.#call("sample_grad", ...this.#sampling, this.#floats("ddx", 0), this.#floats("ddy", 0), this.#offset);
  }

  textureSampleBaseClampToEdge(): Expression {
    return this.#call("sample_base", ...this.#sampling);
  }

  textureSampleCompareLevel(): Expression {
    return this.#call("sample_compare", ...this.#sampling, this.#args.depth_ref, this.#offset);
  }

  textureGather(): Expression {
    const component = widened(this.#args.component ?? u32(0), U32, 1, 0n);
    return this.#fromBits(
      this.#call("gather", ...this.#sampling, this.#offset, component, this.#isInteger, this.#noTest),
    );
  }

  textureGatherCompare(): Expression {
    return this.#call("gather_compare", ...this.#sampling, this.#args.depth_ref, this.#offset);
  }
}
