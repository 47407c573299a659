/** What the lowerings of the texture and tensor built-ins share. */
import type { ImageDimension } from "../model/tags.ts";
import type { Constants } from "../wgsl/constants.ts";
import type { CallReader } from "./call_reader.ts";
import { type HandleType, isSampled } from "./handle_types.ts";
import type { Handle, HandleValues } from "./handle_values.ts";
import type { Printer } from "./printer.ts";
import type { Site } from "./site.ts";
import type { TexelAccessors } from "./texel_accessors.ts";

export interface CallContext {
  readonly printer: Printer;
  readonly handles: HandleValues;
  readonly texels: TexelAccessors;
  readonly constants: Constants;
  readonly sites: Site[];
}

export const COORDINATES = { "1d": 1, "2d": 2, "2d-array": 2, "3d": 3, "cube": 3, "cube-array": 3 } as const;

/** The library's constant for a dimension. */
export function dimensionConstant(dimension: ImageDimension): string {
  return `cairn_DIMENSION_${dimension.toUpperCase().replace("-", "_")}`;
}

export const isTexture = ({ dimension }: HandleType): boolean => !!dimension;
export const isTensor = ({ descriptor }: HandleType): boolean => descriptor === "tensor";
export const isCube = ({ dimension }: HandleType): boolean => !!dimension?.startsWith("cube");
export const isLayered = ({ dimension }: HandleType): boolean => !!dimension?.endsWith("array");
export const hasLevels = (type: HandleType): boolean => type.descriptor === "image" && isSampled(type);
export const isFilterable = (type: HandleType): boolean => hasLevels(type) && /^(f32|depth)$/.test(type.scalar);
export const isFloat = ({ scalar }: HandleType): boolean => scalar === "f32" || scalar === "depth";

/** One call of a built-in. Each public method of a subclass prints the built-in of its name. */
export abstract class BuiltinCall {
  protected readonly context: CallContext;
  protected readonly args: CallReader;

  constructor(context: CallContext, args: CallReader) {
    this.context = context;
    this.args = args;
  }

  protected site({ variable, type }: Handle, action: Site["action"], expects: string = type.name): string {
    return `${this.context.sites.push({ variable, span: this.args.call, action, expects }) - 1}u`;
  }

  protected layer(type: HandleType): string {
    return isLayered(type) ? this.args.integers("an array index") : "0";
  }
}
