/** `image` and `mips`, and the contents of texels where other statements assign or expect them. */
import { type DeviceImage, formatInfo, type ImageDescriptor, type ImageFormat, imageShape } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { Stored } from "../check/elements.ts";
import { Handle } from "../check/handle.ts";
import { checkSource, emitTransfer } from "../check/transfer.ts";
import { describeValue, FileValue, type ScriptValue } from "../check/values.ts";
import { ScriptError } from "../errors.ts";
import { at, refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";
import { texelsOf } from "./texels.ts";
import { ImageValue } from "./values.ts";

const OPTIONS = ["dimension", "mipLevelCount"];

/** The stored bytes that `value` gives all of `target`, whose texels are of `format`. */
export async function bytesFor(
  checker: Checker,
  value: ScriptValue,
  node: Expression,
  { length, image }: Stored,
  format: ImageFormat,
): Promise<() => Uint8Array> {
  if (!(value instanceof FileValue)) {
    const bytes = texelsOf(checker, value, node, format, length);
    return () => bytes;
  }
  const texels = await (await import("./files.ts")).readTexels(checker, value, node, { format, length, image });
  return () => texels().bytes;
}

/** The size that `value` gives an image that declares none, and its texels if they are the host's. */
async function sizeFrom(
  checker: Checker,
  value: ScriptValue | undefined,
  statement: StatementOf<"image">,
  descriptor: Omit<ImageDescriptor, "size">,
): Promise<{ size: readonly number[]; dimension?: ImageDescriptor["dimension"]; data?: () => Uint8Array }> {
  if (value instanceof ImageValue) return { size: value.extents, dimension: value.image.dimension };
  if (!(value instanceof FileValue)) {
    const fix = `give one, as in ${descriptor.format}[8, 8]`;
    refuse(statement.format, "only a PNG, an .npy file or another image gives an image its size", fix);
  }
  const { readTexels } = await import("./files.ts");
  const { sizeFromFile } = await import("../data/texel_files.ts");
  const texels = await readTexels(checker, value, statement.contents!, descriptor);
  return {
    size: at(statement.format, () => sizeFromFile(texels(), descriptor, ScriptError)),
    data: () => texels().bytes,
  };
}

export async function checkImage(checker: Checker, statement: StatementOf<"image">): Promise<void> {
  const { name, contents: node } = statement;
  const member = statement.member && checker.integer(statement.member, "an index");
  const format = at(statement.format, () => formatInfo(statement.format.text)).name;
  const label = member === undefined ? name.text : `${name.text}[${member}]`;
  const options = { ...checker.options(statement.options, OPTIONS), format, label };
  const value = node && checker.value(node);
  const { data: own, ...sized } = statement.size.length > 0
    ? { size: statement.size.map((extent) => checker.integer(extent, "an image's size", 1)), data: undefined }
    : await sizeFrom(checker, value, statement, options);
  const descriptor = { ...sized, ...options };
  const image = new ImageValue(new Handle<DeviceImage>(label), imageShape(descriptor));
  const source = value instanceof Stored ? checkSource(checker, value, node!, image) : undefined;
  const data = own ??
    (node && !source ? await bytesFor(checker, value as ScriptValue, node, image, format) : undefined);
  if (member === undefined) checker.define(name, image);
  else checker.environment.defineMember(name, member, image, checker.settings.redefine);
  checker.emit(statement, (interpreter) => {
    image.handle.made = interpreter.own(interpreter.gpu.image({ ...descriptor, data: data?.() }));
  });
  if (source) emitTransfer(checker, statement, source, image);
}

export function checkMips(checker: Checker, statement: StatementOf<"mips">): void {
  const node = statement.image;
  const image = checker.value(node);
  if (!(image instanceof ImageValue)) refuse(node, `only an image has mips, not ${describeValue(image)}`);
  if (image.isReadOnly) refuse(node, "the mips of a read-only view cannot be generated");
  if (image.type.scalar !== "f32") refuse(node, `${image.format} holds integers, which have no average`);
  const { mipLevelCount, depthOrArrayLayers, width, height, dimension } = image.image;
  if (mipLevelCount === 1 && Math.max(width, height, dimension === "3d" ? depthOrArrayLayers : 1) > 1) {
    refuse(node, `${describeValue(image)} has only one level`, 'declare it with (mipLevelCount: "all")');
  }
  checker.emit(
    statement,
    () => image.get().generateMips(),
    mipLevelCount * image.runCount,
  );
}
