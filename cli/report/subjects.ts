/** What has values to show: the live buffers, and the views and tensors that the script has named. */
import { BufferValue } from "../../dsl/check/buffer_value.ts";
import type { ScriptValue } from "../../dsl/check/values.ts";
import { TensorValue } from "../../dsl/images/values.ts";
import { DeviceBuffer, type Resource } from "../../runtime/mod.ts";
import { shapeOf } from "./memory.ts";
import { type Series, seriesOf } from "./series.ts";

export interface Subject {
  readonly label: string | undefined;
  /** Its type and size. */
  readonly shape: string;
  /** For a view, what it is of which buffer. */
  readonly origin?: string;
  readonly bytes: DeviceBuffer<Uint8Array>;
  series(): Generator<Series>;
}

function ofBuffer(buffer: DeviceBuffer): Subject {
  const { label, length: count, type: { layout, stride } } = buffer;
  return { label, shape: shapeOf(buffer), bytes: buffer.as("u8"), series: () => seriesOf(layout, [{ count, stride }]) };
}

function ofTensor(label: string, { buffer, handle, type, layout: { shape, strides, offset } }: TensorValue): Subject {
  const axes = shape.map((count, axis) => ({ count, stride: strides[axis] * type.stride }));
  return {
    label,
    shape: `${type.name}[${shape.join(", ")}]`,
    origin: `tensor of ${handle.label}`,
    bytes: buffer.get().as("u8"),
    series: () => seriesOf(type.layout, axes, "", offset * type.stride),
  };
}

/** A view of one member is left out, since its buffer has a plot for each member. */
function viewsIn(label: string, value: ScriptValue): Subject[] {
  if (!(value instanceof BufferValue || value instanceof TensorValue) || value.handle.made?.destroyed !== false) {
    return [];
  }
  if (value instanceof TensorValue) return [ofTensor(label, value)];
  if (value.isWhole || !value.isDense) return [];
  return [{ ...ofBuffer(value.get()), label, origin: `view of ${value.handle.label}` }];
}

/** The buffers in the order they were made, and then the named views. */
export function subjectsOf(resources: readonly Resource[], names: ReadonlyMap<string, ScriptValue>): Subject[] {
  const buffers = resources.filter((resource) => resource instanceof DeviceBuffer)
    .sort((a, b) => a.range.allocation.serial - b.range.allocation.serial);
  return [...buffers.map(ofBuffer), ...Array.from(names, (entry) => viewsIn(...entry)).flat()];
}
