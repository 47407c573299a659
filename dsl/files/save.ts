import type { Checker } from "../check/checker.ts";
import { checkShape } from "../check/contents.ts";
import { Stored } from "../check/elements.ts";
import { fileOf } from "../check/functions.ts";
import { describeValue } from "../check/values.ts";
import { encodeData } from "../data/formats.ts";
import type { WriteOptions } from "../data/options.ts";
import { writeTo } from "../host.ts";
import { checkLimit } from "../limits.ts";
import { locate, refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";
import { pathKey } from "./read.ts";

async function encode(value: Stored, bytes: Uint8Array, path: string, options: WriteOptions): Promise<Uint8Array> {
  const { format, image, type, shape } = value;
  if (!format) return await encodeData(bytes, path, type, options, { shape });
  return await (await import("../data/texel_files.ts")).encodeTexelFile(bytes, path, { format, image }, options);
}

export async function checkSave(checker: Checker, statement: StatementOf<"save">): Promise<void> {
  const value = checker.value(statement.value);
  if (!(value instanceof Stored)) {
    refuse(statement.value, `only a buffer or an image can be saved, not ${describeValue(value)}`);
  }
  const { length, byteLength, stride } = value;
  if (length === 0) refuse(statement.value, "there is no element to save");
  const { path, options } = fileOf(checker, statement.path, statement.options);
  checkShape(checker, value.type, statement.value);
  checker.budget.spend("files", 1, statement);
  checkLimit("data", byteLength, statement);
  // One row shows cheaply whether the format and options are right. A width that makes no rows fails at once.
  const width = Number(value.image?.width ?? options.width ?? 1);
  const row = Number.isInteger(width) && width > 0 && length % width === 0 ? width : length;
  await encode(value, new Uint8Array(stride * row), path, options);
  checker.saved.set(pathKey(path), () => encode(value, new Uint8Array(byteLength), path, options));
  checker.emit(statement, async (interpreter) => {
    const bytes = await encode(value, await interpreter.wait(value.readBytes()), path, options);
    await writeTo(interpreter.host, path, bytes).catch((error) => Promise.reject(locate(error, statement.path)));
  });
}
