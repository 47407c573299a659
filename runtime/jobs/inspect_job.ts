/** Says what a job's bindings stand for, as far as the host knew when the job was issued. */
import { type DecodedArgument, type DecodedJob, decodeJob } from "./decode_job.ts";
import type { EncodedJob } from "./encoded_job.ts";
import type { Binding } from "../compiler/bindings.ts";
import { DESCRIPTOR_BYTES, DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import type { HeapKind, Heaps } from "../memory/heaps.ts";
import { follow, type Location, type Terms } from "../model/formulas.ts";
import type { Locator } from "../model/mapping.ts";
import type { Glimpse } from "./footprint.ts";
import { JobTerms } from "./terms.ts";
import type { Memory } from "../memory/memory.ts";
import { unpack } from "../model/pack.ts";
import { plural } from "../base/validate.ts";
import { addressTarget, descriptorTarget, locate, NULL } from "./targets.ts";
import type { JobInfo, ResolvedBinding, Target } from "./job_info.ts";

const MOST_ELEMENTS = 8;
const MOST_VALUE_BYTES = 256;

type Resolution = Pick<ResolvedBinding, "targets" | "omitted">;

function only(...targets: Target[]): Resolution {
  return { targets, omitted: 0 };
}

function unknown(text: string): Target {
  return { kind: "unknown", text };
}

const FROM_STREAM = unknown("each sequence supplies it");

function valueTarget({ type }: Binding, bytes: Uint8Array): Target {
  if (type.size > MOST_VALUE_BYTES) return { kind: "data", text: plural(type.size, "byte") };
  const value = unpack(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0, type);
  const rounded = (_: string, part: unknown): unknown =>
    typeof part === "number" ? String(Number.isInteger(part) ? part : Number(part.toPrecision(7))) : part;
  return { kind: "data", text: JSON.stringify(value, rounded).replaceAll('"', "").replace(/[,:]/g, "$& ") };
}

type Slots = Extract<Location, { kind: "slots" }>;

/** The mappings of a binding, each with the heap that it looks in. */
function locatorsOf({ from, kind }: Binding): [Locator, HeapKind][] {
  if (typeof from === "string") return [];
  const own: [Locator, HeapKind] = [from, kind === "sampler" ? "samplers" : "resources"];
  return from.sampler ? [own, [from.sampler, "samplers"]] : [own];
}

/** The heap offsets of the elements that are shown. */
function shownOffsets({ first, stride }: Slots, { count = 1 }: Binding): number[] {
  if (first === undefined || count === Infinity) return [];
  return Array.from({ length: Math.min(count, MOST_ELEMENTS) }, (_, element) => first + element * stride);
}

/** Copies what {@link inspectJob} shows of the heaps, which may change before the job runs. */
export function glimpseHeaps(heaps: Heaps, job: EncodedJob, terms: Terms): Glimpse {
  const glimpse = new Map<number, Uint8Array>();
  for (const binding of job.kernel.lowered.analysis.bindings) {
    for (const [from, of] of locatorsOf(binding)) {
      const [heap, location] = [heaps.bound[of], follow(from, terms)];
      const keep = (offset: number, size: number): void => {
        const [bytes, address] = [heap?.known(offset, size), (heap?.address ?? 0) + offset];
        if (bytes && bytes.length > (glimpse.get(address)?.length ?? 0)) glimpse.set(address, bytes);
      };
      if (location.kind === "slots") { for (const at of shownOffsets(location, binding)) keep(at, DESCRIPTOR_BYTES); }
      if (location.kind === "heapData" && location.offset !== undefined) keep(location.offset, binding.type.size);
    }
  }
  return glimpse;
}

class Resolver {
  readonly #memory: Memory;
  readonly #heaps: Heaps;
  readonly #job: DecodedJob;
  readonly #terms: Terms;
  readonly #glimpse: Glimpse | undefined;

  constructor(memory: Memory, heaps: Heaps, job: DecodedJob, terms: Terms, glimpse: Glimpse | undefined) {
    this.#memory = memory;
    this.#heaps = heaps;
    this.#job = job;
    this.#terms = terms;
    this.#glimpse = glimpse;
  }

  resolve(binding: Binding): Resolution {
    const { from } = binding;
    if (from === "address") return only(unknown("the kernel computes the addresses"));
    if (from !== "argument") {
      const [own, sampler] = locatorsOf(binding).map(([locator, of]) => this.#mapped(binding, locator, of));
      return { ...own, targets: [...own.targets, ...sampler?.targets ?? []] };
    }
    const all = [this.#job.args.get(binding.name)!].flat();
    const shown = all.slice(0, MOST_ELEMENTS);
    return { targets: shown.flatMap((item) => this.#argument(binding, item)), omitted: all.length - shown.length };
  }

  #argument(binding: Binding, argument: DecodedArgument): Target[] {
    if (argument === null) return [NULL];
    if (argument.kind === "buffer") return [this.#at(argument.address, plural(argument.size, "byte"))];
    if (argument.kind === "value") return [valueTarget(binding, argument.bytes)];
    const words = new Uint32Array(argument.bytes.slice().buffer);
    return [words.subarray(0, DESCRIPTOR_WORDS), words.subarray(DESCRIPTOR_WORDS)].filter(({ length }) => length > 0)
      .map((descriptor) => descriptorTarget(this.#memory, descriptor));
  }

  #at(address: number | undefined, text: string): Target {
    return address === undefined ? FROM_STREAM : addressTarget(this.#memory, address, text);
  }

  /** The `size` bytes at `address` in a heap, if the host knew them. */
  #seen(address: number, size: number): Uint8Array | undefined {
    const bytes = this.#glimpse?.get(address);
    return bytes && bytes.length >= size ? bytes.slice(0, size) : undefined;
  }

  #mapped(binding: Binding, from: Locator, of: HeapKind): Resolution {
    if (from.embedded) return only(descriptorTarget(this.#memory, from.embedded));
    const [location, { size }] = [follow(from, this.#terms), binding.type];
    switch (location.kind) {
      case "slots":
        return this.#slots(binding, location, of);
      case "heapData":
        return only(this.#heapData(binding, location.offset));
      case "pushData":
        for (let at = 0; at < size; at += 4) {
          if (this.#terms.push(location.offset + at) === undefined) return only(FROM_STREAM);
        }
        return only(valueTarget(binding, this.#job.push.subarray(location.offset)));
      case "memory":
        return only(this.#at(location.address, from.source === "pushAddress" ? "by address" : plural(size, "byte")));
      case "table": {
        const place = this.#at(location.address, plural(size, "byte"));
        return only(place.resource ? { ...place, ...unknown(`the ${location.holds} is read from`) } : place);
      }
    }
  }

  #heapData(binding: Binding, offset: number | undefined): Target {
    const { address, size } = this.#heaps.bound.resources!;
    if (offset === undefined) return FROM_STREAM;
    if (offset + binding.type.size > size) return { kind: "wild", text: "past the heap's end" };
    const [bytes, place] = [this.#seen(address + offset, binding.type.size), locate(this.#memory, address + offset)];
    return { ...bytes ? valueTarget(binding, bytes) : unknown("a kernel may have written this data in"), ...place };
  }

  #slots(binding: Binding, location: Slots, of: HeapKind): Resolution {
    const { address, slots } = this.#heaps.bound[of]!;
    const place = locate(this.#memory, address);
    if (location.first === undefined) return only(FROM_STREAM);
    if (binding.count === Infinity) return only({ ...unknown("the kernel picks slots of"), ...place });
    const targets = shownOffsets(location, binding).map((offset): Target => {
      const slot = offset / DESCRIPTOR_BYTES;
      if (!Number.isInteger(slot)) return { kind: "wild", text: `byte ${offset} is between slots` };
      if (slot >= slots) return { kind: "wild", text: "past the heap's end", slot };
      const bytes = this.#seen(address + offset, DESCRIPTOR_BYTES);
      if (bytes) return { ...descriptorTarget(this.#memory, new Uint32Array(bytes.buffer)), slot };
      return { ...unknown("a kernel or copy may have written this slot of"), ...place, slot };
    });
    return { targets, omitted: (binding.count ?? 1) - targets.length };
  }
}

/** `varying` are the words of the job's record that the GPU will replace. */
export function inspectJob(
  { memory, heaps }: { readonly memory: Memory; readonly heaps: Heaps },
  job: EncodedJob,
  glimpse: Glimpse | undefined,
  varying?: ReadonlySet<number>,
): JobInfo {
  const [decoded, terms] = [decodeJob(job), new JobTerms(job, varying)];
  const resolver = new Resolver(memory, heaps, decoded, terms, glimpse);
  const bindings = job.kernel.lowered.analysis.bindings.map((binding) => {
    const { name, source, written } = job.kernel.program.bindings[binding.port];
    return { name, source, written, ...resolver.resolve(binding) };
  });
  const push = Array.from({ length: decoded.push.length / 4 }, (_, word) => terms.push(4 * word) ?? null);
  return { number: decoded.number, groups: varying || job.indirect ? undefined : decoded.groups, push, bindings };
}
