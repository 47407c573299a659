/** Elements that go from one place on the device to another: `copy`, and a buffer or an image as contents. */
import { plural } from "../../runtime/base/validate.ts";
import type { Interpreter } from "../interpreter.ts";
import { leavesOf } from "../shape.ts";
import { refuse, type Site, textOf } from "../site.ts";
import { BufferValue } from "./buffer_value.ts";
import type { Checker } from "./checker.ts";
import { checkShape } from "./contents.ts";
import type { Stored } from "./elements.ts";

/** What the elements of `value` are, for messages. */
export function kindOf({ format, type }: Stored): string {
  return format ?? type.name;
}

/** Images of the same area and other shapes would be taken out of step. */
export function checkSameSize(one: Stored, other: Stored, site: Site, relation: string): void {
  const [size, wanted] = [one, other].map(({ image }) => image && `${image.width} × ${image.height}`);
  if (size && wanted && size !== wanted) refuse(site, `this is ${size}, but what it is ${relation} is ${wanted}`);
}

/** A key that is equal for elements whose bytes mean the same. A texel of 32-bit channels is stored as it reads. */
function meaningOf(checker: Checker, { format, type }: Stored, site: Site): string {
  if (format && !/32(float|uint|sint)$/.test(format)) return format;
  checkShape(checker, type, site);
  return JSON.stringify([type.stride, leavesOf(type)]);
}

/** Returns `source` if it can be the contents of `target`, whose values must then be the same as its own. */
export function checkSource(checker: Checker, source: Stored, site: Site, target: Stored): Stored {
  if (checker.recording === "batch") {
    refuse(site, "a copy cannot be part of a batch, whose jobs run in no order", "move it out of the block");
  }
  const isAlike = source.type === target.type && source.format === target.format;
  if (!isAlike && meaningOf(checker, source, site) !== meaningOf(checker, target, site)) {
    const canView = source instanceof BufferValue && target instanceof BufferValue;
    refuse(
      site,
      `this holds ${kindOf(source)}, not ${kindOf(target)}, and a copy converts nothing`,
      `for the same bits, ${canView ? `write ${textOf(site)} as ${kindOf(target)}` : "use the copy statement"}`,
    );
  }
  checkSameSize(source, target, site, "copied to");
  if (source.length === target.length) return source;
  refuse(site, `this has ${plural(source.length, "element")}, but the ${target.noun} has ${target.length}`);
}

function transfer(interpreter: Interpreter, from: Stored, to: Stored): void {
  const { gpu } = interpreter;
  const [sources, targets] = [from.runs(0, from.length), to.runs(0, from.length)];
  if (sources.length === 0) return;
  if (sources.length === 1 && targets.length === 1) {
    // The padding of a last vec3 may be another member's bytes.
    const [[{ bytes: source }], [{ bytes: target }]] = [sources, targets];
    return gpu.copy(source.slice(0, Math.min(source.length, target.length)), target);
  }
  // All is gathered before any is written, as the two sides may overlap.
  const packed = interpreter.own(gpu.buffer("u8", from.byteLength, { label: `a copy of ${from.handle.label}` }));
  for (const { at, bytes } of sources) gpu.copy(bytes, packed.slice(at));
  for (const { at, bytes } of targets) gpu.copy(packed.slice(at, at + bytes.length), bytes);
  if (!interpreter.isRecording) interpreter.destroy(packed);
}

/** Emits a copy of all of `from` to the start of `to`. Their elements have the same size. */
export function emitTransfer(checker: Checker, site: Site, from: Stored, to: Stored): void {
  checker.emit(site, (interpreter) => transfer(interpreter, from, to), Math.max(from.runCount, to.runCount));
}
