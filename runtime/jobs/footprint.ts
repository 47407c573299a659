/**
 * Works out on the host which memory a job can touch, by following its mappings as far as the host knows them.
 * The result says which jobs conflict, which pages a dispatch must bind, and whether it can bind natively.
 * On the way, the kernel is told the traits of the images and samplers that it will meet.
 */
import { ARGUMENT, ARGUMENT_WORDS, handleWords, RECORD, sharedPort } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { type HandleType, isCombined, isSampled } from "../compiler/handle_types.ts";
import { UsageError } from "../base/errors.ts";
import { addressAt, DESCRIPTOR_BYTES, DESCRIPTOR_WORDS, kindOfTag, READ_ONLY, WORD } from "../model/descriptor.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { HeapKind } from "../memory/heaps.ts";
import { IMAGE_INDEX_BITS, type Locator, SOURCES } from "../model/mapping.ts";
import { IMAGE_TRAITS, imageTraits, SAMPLER_TRAITS, samplerTraits } from "../model/tags.ts";
import { TENSOR_LAYOUT_BYTES, TENSOR_WORD } from "../model/tags.ts";
import { destroyedError } from "../resources/resource.ts";
import { isRuntimeSized } from "../wgsl/layout.ts";
import type { EncodedJob } from "./encoded_job.ts";
import { Touches, type Unbounded } from "./touches.ts";

export type { Touch, Unbounded } from "./touches.ts";

/** A mapped `binding_array` with more elements than this counts as reaching the whole heap. */
const MOST_FOLLOWED = 64;

/** One object serves every job in turn, since tracing is on the path of each dispatch. */
export class Footprint extends Touches {
  #varying: ReadonlySet<number> | undefined;

  /** `varying` are the words of the record that the GPU will replace. Throws if the job cannot run. */
  trace(job: EncodedJob, varying?: ReadonlySet<number>): this {
    this.begin(job);
    this.#varying = varying;
    for (const binding of job.kernel.lowered.analysis.bindings) {
      if (binding.from === "argument") this.#argument(binding);
      else if (binding.from === "address") this.anywhere(binding.port, "memory");
      else this.#mapped(binding, binding.from);
    }
    return this;
  }

  /** Throws if an argument of `job` was freed. */
  checkArguments(job: EncodedJob): void {
    this.begin(job);
    for (const binding of job.kernel.parameters) this.#argument(binding);
  }

  #argument(binding: Binding): void {
    const { words, extras, kernel } = this.job;
    const at = kernel.lowered.layout.offsets[binding.port];
    if (binding.count === undefined) return this.#resource(binding, words, at);
    const stride = binding.handle ? handleWords(binding) : ARGUMENT_WORDS;
    for (let index = 0; index < words[at + ARGUMENT.size]; index++) {
      this.#resource(binding, extras, words[at + ARGUMENT.address] + index * stride);
    }
  }

  #resource(binding: Binding, words: Uint32Array, at: number): void {
    const { handle } = binding;
    if (!handle) {
      return this.#passed(
        binding,
        words[at + ARGUMENT.address] * 4,
        words[at + ARGUMENT.size],
        words[at + ARGUMENT.serial],
      );
    }
    if (handle.descriptor === "sampler") return void (this.job.kernel.traits |= samplerTraits(words[at + WORD.tag]));
    if (isCombined(handle)) this.job.kernel.traits |= samplerTraits(words[at + DESCRIPTOR_WORDS + WORD.tag]);
    this.#passed(binding, addressAt(words, at), words[at + WORD.size], words[at + WORD.serial]);
    this.#known(handle, words, at);
  }

  /** What the descriptor at `at` in `words` asks for, besides its memory. */
  #known(type: HandleType, words: Uint32Array, at: number): void {
    if (isSampled(type)) this.job.kernel.traits |= imageTraits(words[at + WORD.tag]);
    if (type.descriptor !== "tensor") return;
    this.addressed(this.#sharedPort("indirect"), 4 * words[at + TENSOR_WORD.layout], TENSOR_LAYOUT_BYTES);
  }

  /** The binding's descriptor may be any in the heap, or one that the host has never seen. */
  #unknown({ memoryPort, handle }: Binding, within: Unbounded["within"]): void {
    this.anywhere(memoryPort, within);
    if (handle?.descriptor === "tensor") this.anywhere(this.#sharedPort("indirect"), within);
    if (!handle || !isSampled(handle)) return;
    const heap = this.heaps.bound.resources;
    this.job.kernel.traits |= within === "heap" && heap?.isWhollyKnown ? heap.traits : IMAGE_TRAITS;
  }

  #passed(binding: Binding, address: number, size: number, serial: number): void {
    if (serial === 0) return;
    const allocation = this.memory.find(address);
    if (allocation?.serial !== serial) throw destroyedError(this.job.kernel.nameOf(binding));
    this.touch(binding.memoryPort, allocation, address, size);
  }

  /** A word of the record, or NaN if the host does not know it. NaN spreads to all that is computed from it. */
  #word(index: number): number {
    return this.#varying?.has(index) ? NaN : this.job.words[index];
  }

  #address(index: number): number {
    return this.#word(index) + this.#word(index + 1) * 2 ** 32;
  }

  #boundHeap({ name }: Binding, kind: HeapKind = "resources"): HeapMirror {
    const heap = this.heaps.bound[kind];
    if (heap) return heap;
    const what = kind === "resources" ? "resource heap" : "sampler heap";
    throw new UsageError(`'${name}' of kernel '${this.job.kernel.label}' is in the ${what}, but no heap is bound`, {
      fix: `create a ${what} first`,
    });
  }

  /** The address that an indirect or record source reads from. */
  #table(from: Locator): number {
    if (from.source.startsWith("record")) return this.#address(RECORD.shaderRecord) + from.recordOffset;
    return this.#address(RECORD.push + from.pushOffset / 4) + from.addressOffset;
  }

  #readsTable({ count = 1 }: Binding, from: Locator): void {
    const size = from.source === "indirectIndexArray" ? 4 * (from.position + count) : 8;
    this.addressed(this.#sharedPort("indirect"), this.#table(from), size);
  }

  /** A sampler heap is small and has no memory behind it, so the slot is not worth following. */
  #mappedSampler(binding: Binding, from: Locator): void {
    this.job.kernel.traits |= from.embedded ? samplerTraits(from.embedded[WORD.tag]) : SAMPLER_TRAITS;
    if (from.embedded) return;
    this.#heapBytes(this.#sharedPort("heap"), this.#boundHeap(binding, "samplers"), NaN, 0);
    if (from.source !== "constantOffset" && from.source !== "pushIndex") this.#readsTable(binding, from);
  }

  #mapped(binding: Binding, from: Locator): void {
    const { port, type, count = 1 } = binding;
    const { source } = from;
    if (binding.kind === "sampler") return this.#mappedSampler(binding, from);
    if (from.sampler) this.#mappedSampler(binding, from.sampler);
    const push = RECORD.push + from.pushOffset / 4;
    if (source === "pushData") return;
    if (source === "pushAddress") {
      return this.addressed(port, this.#address(push), isRuntimeSized(type) ? Infinity : type.size);
    }
    if (source === "heapData") {
      return this.#heapBytes(port, this.#boundHeap(binding), from.heapOffset + this.#word(push), type.size);
    }
    if (source === "constantOffset" || source === "pushIndex") {
      const word = source === "pushIndex" ? this.#word(push) : 0;
      const index = from.indexPart === "image" ? word % 2 ** IMAGE_INDEX_BITS : word;
      const first = from.heapOffset + index * from.heapIndexStride + from.position * from.heapArrayStride;
      if (count > MOST_FOLLOWED || Number.isNaN(first)) return this.#anySlot(binding);
      for (let i = 0; i < count; i++) this.#descriptor(binding, first + i * from.heapArrayStride);
      return;
    }
    if (source === "recordData") return this.addressed(port, this.#table(from), type.size);
    this.#readsTable(binding, from);
    if (SOURCES[source].yields === "address") this.anywhere(port, "memory");
    else this.#anySlot(binding);
  }

  #sharedPort(name: "heap" | "indirect"): number {
    return sharedPort(this.job.kernel.lowered.analysis.bindings, name);
  }

  #heapBytes(port: number, { allocation }: HeapMirror, offset: number, size: number): void {
    if (Number.isNaN(offset)) return this.touch(port, allocation, allocation.address, allocation.size);
    if (offset < allocation.size) {
      this.touch(port, allocation, allocation.address + offset, Math.min(size, allocation.size - offset));
    }
  }

  #anySlot(binding: Binding): void {
    this.#heapBytes(this.#sharedPort("heap"), this.#boundHeap(binding), NaN, 0);
    this.#unknown(binding, "heap");
  }

  #descriptor(binding: Binding, offset: number): void {
    const heap = this.#boundHeap(binding);
    if (offset % DESCRIPTOR_BYTES !== 0 || offset >= heap.allocation.size) return;
    this.#heapBytes(this.#sharedPort("heap"), heap, offset, DESCRIPTOR_BYTES);
    if (!heap.knows(offset / DESCRIPTOR_BYTES)) return this.#unknown(binding, "memory");
    const { words } = heap;
    const { handle, memoryPort } = binding;
    const at = offset / 4;
    if (kindOfTag(words[at + WORD.tag]) !== (handle?.descriptor ?? "buffer")) return;
    const [address, size] = [addressAt(words, at), words[at + WORD.size]];
    const allocation = this.memory.find(address);
    const sound = allocation?.serial === words[at + WORD.serial] &&
      address + size <= allocation.address + allocation.size;
    if (!sound) return this.#unknown(binding, "memory");
    const withheld = this.writes(memoryPort) && (words[at + WORD.tag] & READ_ONLY) !== 0;
    this.withholdsWrites ||= withheld;
    this.touch(memoryPort, allocation, address, size, this.writes(memoryPort) && !withheld);
    if (handle) this.#known(handle, words, at);
  }
}
