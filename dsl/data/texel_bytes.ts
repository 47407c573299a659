/** Texels as the numbers that users give, and as the bytes that are stored. */
import {
  type DataType,
  dataType,
  encodeTexels,
  formatInfo,
  type ImageFormat,
  type ImageShape,
} from "../../runtime/mod.ts";
import type { MisfitClass } from "./data_error.ts";
import { formatScalar } from "../../runtime/base/scalar_text.ts";
import type { Scalars } from "../shape.ts";

/** The type that a texel reads as. */
export function texelType(format: ImageFormat): DataType {
  const { channels, scalar } = formatInfo(format);
  return dataType(channels === 1 ? scalar : `vec${channels}${scalar[0]}`);
}

/** The axes of an image's first level, outermost first, as an array of its texels has them. */
export function axesOf({ dimension, width, height, depthOrArrayLayers }: ImageShape): number[] {
  return [depthOrArrayLayers, height, width].slice(dimension === "1d" ? 2 : dimension === "2d" ? 1 : 0);
}

/** The texels in all layers of an image's first level. */
export function texelCount({ width, height, depthOrArrayLayers }: ImageShape): number {
  return width * height * depthOrArrayLayers;
}

function forIntegers(format: ImageFormat, value: number): string {
  const whole = /^(r|rg|rgba)(8|16)[su]norm$/.test(format) && Number.isInteger(value);
  return whole ? `, or the format ${format.replace("norm", "int")} for whole numbers` : "";
}

/** The runtime clamps as a store would, which would turn 255 into 1 without a word. */
function checkRange(format: ImageFormat, components: Scalars, MisfitError: MisfitClass): void {
  const [least, most] = format.includes("unorm")
    ? [0, 1]
    : format.includes("snorm")
    ? [-1, 1]
    : [format.includes("ufloat") ? 0 : -Infinity, Infinity];
  const largest = /16float|ufloat/.test(format) ? 65519 : 3.4028235e38;
  for (let index = 0; index < components.length; index++) {
    const value = Number(components[index]);
    const isOutside = most === 1 ? !(value >= least && value <= most) : value < least;
    if (!isOutside && !(Number.isFinite(value) && Math.abs(value) > largest)) continue;
    const texel = Math.floor(index / formatInfo(format).channels);
    throw new MisfitError(`texel ${texel} has ${formatScalar(value, "f32")}, which does not fit in ${format}`, {
      fix: most === 1 ? `use numbers from ${least} to 1${forIntegers(format, value)}` : undefined,
    });
  }
}

/** The stored bytes of `components`, each of which must fit the format. */
export function storedBytes(format: ImageFormat, components: Scalars, MisfitError: MisfitClass): Uint8Array {
  checkRange(format, components, MisfitError);
  // The runtime takes integer arrays for stored bits, and floats for components.
  return encodeTexels(
    format,
    components instanceof Float32Array ? components : Float64Array.from(components as ArrayLike<number>),
  );
}
