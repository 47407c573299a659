/** `image` and `mips`, and the contents of images where other statements assign or expect them. */
import { decodeTexels, type DeviceImage, formatInfo, type ImageDescriptor, imageShape } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { describeValue, FileValue, type FormattedValue, Handle, type ScriptValue } from "../check/values.ts";
import type { Scalars } from "../shape.ts";
import { at, refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";
import { texelsOf } from "./texels.ts";
import { ImageValue, TexelsValue } from "./values.ts";

const OPTIONS = ["dimension", "mipLevelCount"];

/** The stored bytes that `value` gives all of `target`. */
async function bytesFor(
  checker: Checker,
  value: ScriptValue,
  node: Expression,
  target: TexelsValue,
): Promise<() => Uint8Array> {
  if (!(value instanceof FileValue)) {
    const bytes = texelsOf(checker, value, node, target.format, target.length);
    return () => bytes;
  }
  const { checkFills, readTexels } = await import("./files.ts");
  const texels = await readTexels(checker, value, node, target.format);
  checkFills(texels(), target, value.path, node);
  checker.budget.spend("allData", target.byteLength, node);
  return () => texels().bytes;
}

export async function checkImage(checker: Checker, statement: StatementOf<"image">): Promise<void> {
  const { name, contents: node } = statement;
  const member = statement.member && checker.integer(statement.member, "an index");
  const format = at(statement.format, () => formatInfo(statement.format.text)).name;
  const options = checker.options(statement.options, OPTIONS);
  const value = node && checker.value(node);
  let size: readonly number[] = statement.size.map((extent) => checker.integer(extent, "an image's size", 1));
  let data: (() => Uint8Array) | undefined;
  if (size.length === 0) {
    const texels = value instanceof FileValue &&
      await (await import("./files.ts")).readTexels(checker, value, node!, format);
    const own = texels && texels().size;
    if (!texels || !own) {
      refuse(statement.format, "only a PNG file gives an image its size", `give one, as in ${format}[8, 8]`);
    }
    checker.budget.spend("allData", texels().bytes.length, statement);
    [size, data] = [own, () => texels().bytes];
  }
  const label = member === undefined ? name.text : `${name.text}[${member}]`;
  const descriptor = { ...options, format, size, label } as ImageDescriptor;
  const image = new ImageValue(new Handle<DeviceImage>(label), imageShape(descriptor));
  if (data && data().length !== image.byteLength) {
    refuse(
      statement,
      `a ${image.shape.dimension} image cannot take its size from a file`,
      "give the size of one layer",
    );
  }
  if (node) data ??= await bytesFor(checker, value as ScriptValue, node, image);
  if (member === undefined) checker.define(name, image);
  else checker.environment.defineMember(name, member, image, checker.settings.redefine);
  checker.emit(statement, (interpreter) => {
    image.handle.made = interpreter.own(interpreter.gpu.image({ ...descriptor, data: data?.() }));
  });
}

export function checkMips(checker: Checker, statement: StatementOf<"mips">): void {
  const node = statement.image;
  const image = checker.value(node);
  if (!(image instanceof ImageValue)) refuse(node, `only an image has mips, not ${describeValue(image)}`);
  if (image.view?.readOnly) refuse(node, "the mips of a read-only view cannot be generated");
  if (image.type.scalar !== "f32") refuse(node, `${image.format} holds integers, which have no average`);
  const { mipLevelCount, depthOrArrayLayers, width, height, dimension } = image.shape;
  if (mipLevelCount === 1 && Math.max(width, height, dimension === "3d" ? depthOrArrayLayers : 1) > 1) {
    refuse(node, `${describeValue(image)} has only one level`, 'declare it with (mipLevelCount: "all")');
  }
  checker.emit(
    statement,
    () => image.get().generateMips(),
    mipLevelCount * (dimension === "3d" ? 1 : depthOrArrayLayers),
  );
}

export async function assignTexels(
  checker: Checker,
  statement: StatementOf<"assign">,
  target: FormattedValue,
): Promise<void> {
  if (!(target instanceof TexelsValue)) refuse(statement.target, "a tensor cannot be assigned", "assign its buffer");
  const [node] = statement.values;
  const bytes = await bytesFor(checker, checker.value(node), node, target);
  checker.emit(statement, () => target.get().write(bytes()));
}

/** The numbers that `actual` would read as if it held `value`. */
export async function expectedScalars(
  checker: Checker,
  value: ScriptValue,
  node: Expression,
  actual: FormattedValue,
): Promise<() => Scalars> {
  if (!(actual instanceof TexelsValue)) {
    return (await checker.contents(value, node, actual.type, actual.length)).scalars;
  }
  const bytes = await bytesFor(checker, value, node, actual);
  return () => decodeTexels(actual.format, bytes());
}
