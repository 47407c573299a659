import type { Checker } from "../check/checker.ts";
import { checkShape } from "../check/contents.ts";
import { fileOf } from "../check/functions.ts";
import { BufferValue, describeValue, FormattedValue } from "../check/values.ts";
import { encodeData, type WriteOptions } from "../data/mod.ts";
import { ScriptError } from "../errors.ts";
import { explainFileError } from "../host.ts";
import { checkLimit } from "../limits.ts";
import { locate, refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";
import { pathKey } from "./read.ts";

/** How one resource becomes a file. */
interface Saver {
  read(): Promise<Uint8Array>;
  encode(bytes: Uint8Array): Promise<Uint8Array>;
  /** The elements in a row of a picture. */
  readonly width?: unknown;
}

async function saverOf(value: BufferValue | FormattedValue, path: string, options: WriteOptions): Promise<Saver> {
  if (value instanceof BufferValue) {
    return { read: () => value.get().readBytes(), encode: (bytes) => encodeData(bytes, path, value.type, options) };
  }
  const { formattedEncoder, readStored } = await import("../images/files.ts");
  return { read: () => readStored(value), encode: formattedEncoder(value, path, options), width: value.members.width };
}

export async function checkSave(checker: Checker, statement: StatementOf<"save">): Promise<void> {
  const value = checker.value(statement.value);
  if (!(value instanceof BufferValue || value instanceof FormattedValue)) {
    refuse(statement.value, `only a buffer or an image can be saved, not ${describeValue(value)}`);
  }
  const { length, byteLength } = value;
  if (length === 0) refuse(statement.value, "there is no element to save");
  const { path, options } = fileOf(checker, statement.path, statement.options);
  checkShape(checker, value.type, statement.value);
  checker.budget.spend("files", 1, statement);
  checkLimit("data", byteLength, statement);
  const saver = await saverOf(value, path, options);
  // One row shows cheaply whether the format and options are right. A width that makes no rows fails at once.
  const width = Number(saver.width ?? options.width ?? 1);
  const row = Number.isInteger(width) && width > 0 && length % width === 0 ? width : length;
  await saver.encode(new Uint8Array(byteLength / length * row));
  checker.saved.set(pathKey(path), () => saver.encode(new Uint8Array(byteLength)));
  checker.emit(statement, async (interpreter) => {
    const bytes = await saver.encode(await interpreter.wait(saver.read()));
    await interpreter.host.write(path, bytes).catch((error) => {
      throw locate(new ScriptError(`cannot write ${path}: ${explainFileError(error, "write")}`), statement.path);
    });
  });
}
