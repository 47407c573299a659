/** Lists and patterns as the stored bytes of texels. */
import { dataType, encodeTexels, formatInfo, type ImageFormat } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { contentsOf } from "../check/contents.ts";
import type { Evaluator } from "../check/evaluator.ts";
import { Pattern, type ScriptValue } from "../check/values.ts";
import { ScriptError } from "../errors.ts";
import { formatScalar, type Scalars } from "../shape.ts";
import { at, refuse } from "../site.ts";
import type { Expression } from "../syntax/ast.ts";
import { texelType } from "./values.ts";

/** The runtime clamps as a store would, which would turn 255 into 1 without a word. */
function checkRange(format: ImageFormat, components: Scalars): void {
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
    throw new ScriptError(`texel ${texel} has ${formatScalar(value, "f32")}, which does not fit in ${format}`, {
      fix: most === 1 ? `use numbers from ${least} to 1` : undefined,
    });
  }
}

/** The stored bytes of `components`, each of which must fit the format. */
export function storedBytes(format: ImageFormat, components: Scalars): Uint8Array {
  checkRange(format, components);
  // The runtime takes integer arrays for stored bits, and floats for components.
  return encodeTexels(
    format,
    components instanceof Float32Array ? components : Float64Array.from(components as ArrayLike<number>),
  );
}

/** The scalar type whose `random` covers an integer format. */
function componentType(format: ImageFormat): string {
  const { scalar, bytes, channels } = formatInfo(format);
  return scalar === "f32" ? scalar : `${scalar[0]}${8 * bytes / channels}`;
}

/** `value`, which `node` gave, as `length` texels. Without `length`, it must have a length of its own. */
export function texelsOf(
  evaluator: Evaluator,
  value: ScriptValue,
  node: Expression,
  format: ImageFormat,
  length: number | undefined,
): Uint8Array {
  const { channels, bytes } = formatInfo(format);
  let contents;
  if (value instanceof Pattern && value.rule.kind !== "fill") {
    contents = contentsOf(evaluator, value, node, dataType(componentType(format)), length && length * channels);
  } else if (Array.isArray(value)) {
    const isFlat = value.every((item) => typeof item === "number");
    contents = contentsOf(evaluator, value, node, isFlat ? dataType("f64") : texelType(format), undefined);
  } else contents = contentsOf(evaluator, value, node, texelType(format), length);
  const stored = at(node, () => storedBytes(format, contents.scalars()));
  if (length !== undefined && stored.length !== length * bytes) {
    refuse(node, `the list has ${plural(stored.length / bytes, "texel")}, but there is room for exactly ${length}`);
  }
  return stored;
}
