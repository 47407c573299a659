/** Follows a job's bindings by the formulas of docs/mappings.md, as far as the host knows their terms. */
import { type DecodedArgument, type DecodedJob, decodeJob } from "./decode_job.ts";
import type { EncodedJob } from "./encoded_job.ts";
import { RECORD } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { DESCRIPTOR_BYTES, DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import type { HeapKind, Heaps } from "../memory/heaps.ts";
import { IMAGE_INDEX_BITS, type Locator, SOURCES } from "../model/mapping.ts";
import type { Memory } from "../memory/memory.ts";
import { unpack } from "../model/pack.ts";
import { plural } from "../base/validate.ts";
import { addressTarget, descriptorTarget, locate, NULL, slotTarget } from "./targets.ts";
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

/** NaN stands for what the GPU will write, and spreads to all that is computed from it. */
class Resolver {
  readonly push: number[];
  readonly #memory: Memory;
  readonly #heaps: Heaps;
  readonly #job: DecodedJob;
  readonly #record: number;

  constructor(memory: Memory, heaps: Heaps, job: DecodedJob, varying?: ReadonlySet<number>) {
    this.#memory = memory;
    this.#heaps = heaps;
    this.#job = job;
    this.push = Array.from(new Uint32Array(job.push.slice().buffer), (word, at) => {
      return varying?.has(RECORD.push + at) ? NaN : word;
    });
    this.#record = varying?.has(RECORD.shaderRecord) ? NaN : job.record;
  }

  resolve(binding: Binding): Resolution {
    const { from } = binding;
    if (from === "address") return only(unknown("the kernel computes the addresses"));
    if (from !== "argument") {
      const own = this.#mapped(binding, from, binding.kind === "sampler" ? "samplers" : "resources");
      if (!from.sampler) return own;
      return { ...own, targets: [...own.targets, ...this.#mapped(binding, from.sampler, "samplers").targets] };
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

  #at(address: number, text: string): Target {
    return Number.isNaN(address) ? FROM_STREAM : addressTarget(this.#memory, address, text);
  }

  #mapped(binding: Binding, from: Locator, of: HeapKind): Resolution {
    if (from.embedded) return only(descriptorTarget(this.#memory, from.embedded));
    const { source, pushOffset } = from;
    const [word, high] = this.push.slice(pushOffset / 4);
    if (source === "constantOffset") return this.#slots(binding, from, of, 0);
    if (source === "pushIndex") {
      const [image, sampler] = [word % 2 ** IMAGE_INDEX_BITS, Math.floor(word / 2 ** IMAGE_INDEX_BITS)];
      return this.#slots(binding, from, of, { whole: word, image, sampler }[from.indexPart]);
    }
    if (source === "pushData") {
      const varies = this.push.slice(pushOffset / 4, Math.ceil((pushOffset + binding.type.size) / 4)).includes(NaN);
      return only(varies ? FROM_STREAM : valueTarget(binding, this.#job.push.subarray(pushOffset)));
    }
    if (source === "heapData") return only(this.#heapData(binding, from.heapOffset + word));
    if (source === "pushAddress") return only(this.#at(word + high * 2 ** 32, "by address"));
    const isRecord = source.startsWith("record");
    const table = isRecord ? this.#record + from.recordOffset : word + high * 2 ** 32 + from.addressOffset;
    const place = this.#at(table, plural(binding.type.size, "byte"));
    if (source === "recordData" || !place.resource) return only(place);
    const what = SOURCES[source].yields === "address" ? "address" : "index";
    return only({ ...place, ...unknown(`the ${what} is read from`) });
  }

  #heapData(binding: Binding, offset: number): Target {
    const heap = this.#heaps.bound.resources!;
    if (Number.isNaN(offset)) return FROM_STREAM;
    if (offset + binding.type.size > heap.allocation.size) return { kind: "wild", text: "past the heap's end" };
    const [bytes, place] = [
      heap.known(offset, binding.type.size),
      locate(this.#memory, heap.allocation.address + offset),
    ];
    return { ...bytes ? valueTarget(binding, bytes) : unknown("a kernel may have written this data in"), ...place };
  }

  #slots({ count = 1 }: Binding, from: Locator, of: HeapKind, index: number): Resolution {
    const heap = this.#heaps.bound[of]!;
    const place = locate(this.#memory, heap.allocation.address);
    if (Number.isNaN(index)) return only(FROM_STREAM);
    if (count === Infinity) return only({ ...unknown("the kernel picks slots of"), ...place });
    const first = from.heapOffset + index * from.heapIndexStride + from.position * from.heapArrayStride;
    const targets = Array.from({ length: Math.min(count, MOST_ELEMENTS) }, (_, element): Target => {
      const slot = (first + element * from.heapArrayStride) / DESCRIPTOR_BYTES;
      if (!Number.isInteger(slot)) return { kind: "wild", text: `byte ${slot * DESCRIPTOR_BYTES} is between slots` };
      if (slot >= heap.slots) return { kind: "wild", text: "past the heap's end", slot };
      if (heap.knows(slot)) return slotTarget(this.#memory, heap.words, slot);
      return { ...unknown("a kernel or copy may have written this slot of"), ...place, slot };
    });
    return { targets, omitted: count - targets.length };
  }
}

/** `varying` are the words of the job's record that the GPU will replace. */
export function inspectJob(memory: Memory, heaps: Heaps, job: EncodedJob, varying?: ReadonlySet<number>): JobInfo {
  const decoded = decodeJob(job);
  const resolver = new Resolver(memory, heaps, decoded, varying);
  const bindings = job.kernel.lowered.analysis.bindings.map((binding) => {
    const { name, source, written } = job.kernel.program.bindings[binding.port];
    return { name, source, written, ...resolver.resolve(binding) };
  });
  const push = resolver.push.map((word) => Number.isNaN(word) ? null : word);
  return { number: decoded.number, groups: varying ? undefined : decoded.groups, push, bindings };
}
