/** Follows a manifest's steps on the host alone, so that a file that contradicts itself takes no device memory. */
import { UsageError } from "../base/errors.ts";
import { addressAt, DESCRIPTOR_BYTES, kindOfTag, WORD } from "../model/descriptor.ts";
import { mostHeapSlots } from "../model/limits.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import { imageBytes } from "../resources/image.ts";
import { imageShape, levelOffset } from "../model/shape.ts";
import { TENSOR_LAYOUT_BYTES } from "../model/tags.ts";
import { LARGEST_ALLOCATION } from "../memory/memory.ts";
import { ADDRESS_SPACE } from "../memory/pages.ts";
import { checkInteger } from "../base/validate.ts";
import { type MemoryType, roundUp } from "../wgsl/layout.ts";
import { ALIGNMENT, type Allocate, type Data, endOf, extentOf, type Manifest, type Span, type Step } from "./format.ts";
import type { StoredArgument, StoredCall } from "./format.ts";

function need(holds: boolean, otherwise: string): void {
  if (!holds) throw new UsageError(otherwise);
}

/** The words of `bytes`, which need not be aligned. */
export function wordsIn(bytes: Uint8Array): Uint32Array {
  return new Uint32Array(bytes.slice().buffer);
}

/** The memory of a resource's descriptor. */
export function spanIn(words: Uint32Array): Span {
  return [words[WORD.serial], addressAt(words, WORD.addressLow), words[WORD.size]];
}

function isHeapSize(of: "resources" | "samplers", size: number): boolean {
  return size > 0 && size % DESCRIPTOR_BYTES === 0 && size <= mostHeapSlots(of) * DESCRIPTOR_BYTES;
}

export class Consistency {
  readonly #manifest: Manifest;
  readonly #bytes: Uint8Array;
  readonly #types: readonly MemoryType[];
  readonly #live = new Map<number, Allocate>();
  readonly #serials = new Set<number>();
  /** Whether each unit of alignment is in use. */
  readonly #taken: Uint8Array;
  #lists = 0;

  constructor(manifest: Manifest, bytes: Uint8Array, types: readonly MemoryType[]) {
    const extent = checkInteger(manifest.extent, "the extent", 0, ADDRESS_SPACE);
    need(extent === extentOf(manifest.steps), "the extent is not the end of the highest allocation");
    checkInteger(manifest.serial, "the last serial number", 0, 2 ** 32 - 1);
    this.#manifest = manifest;
    this.#bytes = bytes;
    this.#types = types;
    this.#taken = new Uint8Array(Math.ceil(extent / ALIGNMENT));
  }

  #data([offset, length]: Data, most = Infinity): Uint8Array {
    need(offset + length <= this.#bytes.length, "it refers to data past the file's end");
    need(length <= most, `it has ${length} bytes of data where ${most} fit`);
    return this.#bytes.subarray(offset, offset + length);
  }

  #allocation(serial: number): Allocate {
    need(this.#live.has(serial), `no allocation with serial number ${serial} is live`);
    return this.#live.get(serial)!;
  }

  /** An argument may reach to the end of a `unit`. */
  #span([serial, address, size]: Span, unit = 1): void {
    const [, start, length] = this.#allocation(serial).span;
    need(
      address >= start && address + size <= start + roundUp(length, unit),
      `it reaches outside allocation ${serial}`,
    );
  }

  #fits({ contents, span: [, , size] }: Allocate): boolean {
    if (contents.kind === "layout") return size === TENSOR_LAYOUT_BYTES;
    if (contents.kind === "buffer") {
      return contents.stride >= this.#types[contents.type]?.size && size % contents.stride === 0;
    }
    if (contents.kind === "image") {
      const shape = imageShape(contents.image);
      return size === imageBytes(shape, levelOffset(shape, shape.mipLevelCount));
    }
    return isHeapSize(contents.of, size);
  }

  #units(span: Span): Uint8Array {
    return this.#taken.subarray(span[1] / ALIGNMENT, endOf(span) / ALIGNMENT);
  }

  #allocate(step: Allocate): void {
    const [serial, address, size] = step.span;
    checkInteger(serial, "a serial number", 1, this.#manifest.serial);
    need(!this.#serials.has(serial), `serial number ${serial} is given out twice`);
    need(address > 0 && address % ALIGNMENT === 0, `no allocation can be at address ${address}`);
    need(size <= LARGEST_ALLOCATION && this.#fits(step), `the ${step.contents.kind} cannot have ${size} bytes`);
    need(!this.#units(step.span).includes(1), `allocation ${serial} overlaps another`);
    this.#data(step.data, step.contents.kind === "heap" ? 0 : size);
    this.#units(step.span).fill(1);
    this.#serials.add(serial);
    this.#live.set(serial, step);
  }

  #argument(argument: StoredArgument): void {
    if (argument === null) return;
    if ("buffer" in argument) return this.#span(argument.buffer, 4);
    if ("value" in argument) return void this.#data(argument.value);
    const bytes = this.#data(argument.descriptors);
    need([DESCRIPTOR_BYTES, 2 * DESCRIPTOR_BYTES].includes(bytes.length), "an argument has one or two descriptors");
    const words = wordsIn(bytes);
    if (kindOfTag(words[WORD.tag]) === "sampler") return;
    need(words[WORD.addressLow] % 4 === 0, "a descriptor is misaligned");
    this.#span(spanIn(words));
  }

  #call({ kernel, push, args }: StoredCall): void {
    need(kernel < this.#manifest.kernels.length, `there is no kernel ${kernel}`);
    this.#data(push, PUSH_BYTES);
    for (const argument of Object.values(args).flat()) this.#argument(argument);
  }

  #list(list: number): void {
    need(list < this.#lists, `there is no list ${list}`);
  }

  step(step: Step): void {
    switch (step.op) {
      case "allocate":
        return this.#allocate(step);
      case "free":
        this.#units(this.#allocation(step.serial).span).fill(0);
        return void this.#live.delete(step.serial);
      case "write":
        this.#span(step.to);
        return need(this.#data(step.data).length === step.to[2], "a write's data is not of its target's size");
      case "copy":
        this.#span(step.from);
        this.#span(step.to);
        return need(step.from[2] === step.to[2], "a copy's source is not of its target's size");
      case "bind":
        return need(this.#allocation(step.heap).contents.kind === "heap", `allocation ${step.heap} is no heap`);
      case "bindSpan":
        this.#span(step.span);
        return need(step.span[1] % DESCRIPTOR_BYTES === 0 && isHeapSize(step.of, step.span[2]), "no heap can be there");
      case "dispatch":
        return this.#call(step.job);
      case "indirect":
        this.#span(step.groups);
        return this.#call(step.call);
      case "batch":
        checkInteger(step.length, "a batch's length", 0, 2 ** 31);
        return step.jobs.forEach((job, index) => {
          checkInteger(job.number, "a job's number", index && step.jobs[index - 1].number + 1, step.length - 1);
          this.#call(job);
        });
      case "execute":
        for (const call of step.calls) this.#call(call);
        for (const token of step.tokens) if ("from" in token) this.#span(token.from!.buffer);
        return [step.count, step.order].forEach((span) => span && this.#span(span));
      case "list":
        for (const command of step.commands) this.step(command);
        return void this.#lists++;
      case "run":
        return this.#list(step.list);
    }
  }

  /** Checks what the manifest says of the end, once all steps have been followed. */
  finish(): void {
    const { lists, push, results } = this.#manifest;
    for (const { list } of lists) this.#list(list);
    need(new Set(lists.map(({ name }) => name)).size === lists.length, "two lists have one name");
    this.#data(push, PUSH_BYTES);
    for (const { serial, sha256 } of results) {
      need(this.#live.delete(serial), `there is a result for allocation ${serial}, which is not live`);
      need(/^[0-9a-f]{64}$/.test(sha256), `the result for allocation ${serial} is no SHA-256`);
    }
    need(this.#live.size === 0, "an allocation has no result");
  }
}
