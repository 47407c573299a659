/** PNG files as buffer data. Floats run from 0 to 1, and integers are the file's own samples. */
import { plural } from "../../runtime/base/validate.ts";
import { DataError } from "./data_error.ts";
import { type Element, isFloat } from "./element.ts";
import type { WriteOptions } from "./options.ts";
import { toRgba } from "./pixels.ts";
import { decodePng, encodePng } from "./png.ts";
import { PackedScalars } from "./scalars.ts";

export async function decode(bytes: Uint8Array, name: string, element: Element): Promise<Uint8Array> {
  const pixels = await decodePng(bytes, name);
  const { width, height, channels, depth } = pixels;
  const { slots, type } = element;
  if (![1, channels, 4].includes(slots.length)) {
    throw new DataError(`${name} has ${plural(channels, "channel")}, but ${type.name} has ${slots.length} numbers`, {
      fix: "use a scalar type for the samples one by one, or a vector of four for RGBA",
    });
  }
  const values = slots.length === 4 ? toRgba(pixels) : pixels.values;
  const scalars = PackedScalars.allocate(element, values.length / slots.length, name);
  const most = 2 ** depth - 1;
  for (let index = 0; index < values.length; index++) {
    const sample = Math.round(values[index] * most);
    const misfit = scalars.set(index, isFloat(scalars.slotOf(index).scalar) ? sample / most : sample);
    if (!misfit) continue;
    const pixel = Math.floor(index / (values.length / (width * height)));
    const where = `pixel (${pixel % width}, ${Math.floor(pixel / width)}) of ${name}`;
    throw new DataError(`${where} has the sample ${sample}, which ${misfit.problem}`, { fix: misfit.fix });
  }
  return scalars.bytes;
}

export function encode(bytes: Uint8Array, name: string, element: Element, options: WriteOptions): Uint8Array {
  const { slots, type } = element;
  const { width, depth = type.scalar === "u16" ? 16 : 8 } = options;
  const count = bytes.length / type.stride;
  if (slots.length > 4) throw new DataError(`${name} cannot hold ${type.name}: a pixel has at most four channels`);
  if (width === undefined) {
    throw new DataError(`a buffer has no width, which ${name} needs`, { fix: "give a width, or save an image" });
  }
  if (count % width !== 0) throw new DataError(`${count} elements do not make rows of ${width} pixels for ${name}`);
  const scalars = new PackedScalars(element, bytes);
  const most = 2 ** depth - 1;
  const values = new Float32Array(scalars.length).map((_, index) => {
    const value = Number(scalars.get(index));
    if (isFloat(scalars.slotOf(index).scalar)) return value;
    if (value >= 0 && value <= most) return value / most;
    throw new DataError(`element ${Math.floor(index / slots.length)} has ${value}, but ${name} holds 0 to ${most}`);
  });
  return encodePng({ width, height: count / width, channels: slots.length, values, depth });
}
