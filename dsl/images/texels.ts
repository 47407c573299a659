/** Lists and patterns as the stored bytes of texels. */
import { dataType, formatInfo, type ImageFormat } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { contentsOf } from "../check/contents.ts";
import type { Evaluator } from "../check/evaluator.ts";
import { Pattern, type ScriptValue } from "../check/values.ts";
import { storedBytes, texelType } from "../data/texel_bytes.ts";
import { ScriptError } from "../errors.ts";
import { at, refuse } from "../site.ts";
import type { Expression } from "../syntax/ast.ts";

/** The scalar type whose `random` covers an integer format. */
function componentType(format: ImageFormat): string {
  const { scalar, bytes, channels } = formatInfo(format);
  return scalar === "f32" ? scalar : `${scalar[0]}${8 * bytes / channels}`;
}

/** `value`, which `node` gave, as `length` texels. */
export function texelsOf(
  evaluator: Evaluator,
  value: ScriptValue,
  node: Expression,
  format: ImageFormat,
  length: number,
): Uint8Array {
  const { channels, bytes } = formatInfo(format);
  let contents;
  if (value instanceof Pattern && value.rule.kind !== "fill") {
    contents = contentsOf(evaluator, value, node, dataType(componentType(format)), length * channels);
  } else if (Array.isArray(value)) {
    const isFlat = value.every((item) => typeof item === "number");
    contents = contentsOf(evaluator, value, node, isFlat ? dataType("f64") : texelType(format), undefined);
  } else contents = contentsOf(evaluator, value, node, texelType(format), length);
  const stored = at(node, () => storedBytes(format, contents.scalars(), ScriptError));
  if (stored.length !== length * bytes) {
    refuse(node, `the list has ${plural(stored.length / bytes, "texel")}, but there is room for exactly ${length}`);
  }
  return stored;
}
