/**
 * Works out a job's footprint, by following its mappings as far as the host knows them. On the way, the kernel is told
 * the traits of the images and samplers that it will meet.
 */
import { UsageError } from "../base/errors.ts";
import { ARGUMENT, ARGUMENT_WORDS, handleWords, sharedPort } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import type { Access } from "../compiler/analyses/accesses.ts";
import { type HandleType, isCombined, isSampled } from "../compiler/handle_types.ts";
import { type Allocation, NOTE } from "../memory/allocation.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { HeapKind, Heaps } from "../memory/heaps.ts";
import type { Memory } from "../memory/memory.ts";
import { addressAt, DESCRIPTOR_BYTES, DESCRIPTOR_WORDS, kindOfTag, READ_ONLY, WORD } from "../model/descriptor.ts";
import { follow, type Location } from "../model/formulas.ts";
import type { Locator } from "../model/mapping.ts";
import { IMAGE_TRAITS, imageTraits, SAMPLER_TRAITS, samplerTraits } from "../model/tags.ts";
import { TENSOR_LAYOUT_BYTES, TENSOR_WORD } from "../model/tags.ts";
import { destroyedError } from "../resources/resource.ts";
import { isRuntimeSized } from "../wgsl/layout.ts";
import type { EncodedJob } from "./encoded_job.ts";
import { BOUNDED, changesHeap, type Footprint, type Touch, touchOf, type Unbounded } from "./footprint.ts";
import { glimpseHeaps } from "./inspect_job.ts";
import { JobTerms } from "./terms.ts";

/** A mapped `binding_array` with more elements than this counts as reaching the whole heap. */
const MOST_FOLLOWED = 64;

/** Whether the host can tell which `count` slots are at `location`, and they are few enough to follow. */
function isFollowed(location: Location, count: number): location is { kind: "slots"; first: number; stride: number } {
  return location.kind === "slots" && location.first !== undefined && count <= MOST_FOLLOWED;
}

export class Tracer {
  readonly #memory: Memory;
  readonly #heaps: Heaps;
  readonly #glimpses: boolean;
  /** The job that is being traced, and what has been found of it. Each footprint gets its own arrays. */
  #job!: EncodedJob;
  #terms: JobTerms | undefined;
  #touches: Touch[] = [];
  #unbounded = BOUNDED;
  #withholdsWrites = false;
  #usesHeaps = false;

  /** With `glimpses`, footprints have what it takes to inspect their jobs later. */
  constructor(memory: Memory, heaps: Heaps, glimpses: boolean) {
    this.#memory = memory;
    this.#heaps = heaps;
    this.#glimpses = glimpses;
  }

  #begin(job: EncodedJob): void {
    this.#job = job;
    this.#terms = undefined;
    this.#touches = [];
    this.#unbounded = BOUNDED;
    this.#withholdsWrites = this.#usesHeaps = false;
  }

  /** `varying` are the words of the record that the GPU will replace. Throws if the job cannot run. */
  trace(job: EncodedJob, varying?: ReadonlySet<number>): Footprint {
    const { bindings } = job.kernel.lowered.analysis;
    this.#begin(job);
    for (let port = 0; port < bindings.length; port++) {
      const binding = bindings[port];
      if (binding.from === "argument") this.#argument(binding);
      else if (binding.from === "address") this.#anywhere(port, "memory");
      else this.#mapped(binding, binding.from, this.#terms ??= new JobTerms(job, varying));
    }
    if (this.#usesHeaps) this.#afterOwnWrites();
    if (job.indirect) this.#touches.push(touchOf(job.indirect, "read"));
    return {
      touches: this.#touches,
      unbounded: this.#unbounded,
      withholdsWrites: this.#withholdsWrites,
      usesHeaps: this.#usesHeaps,
      glimpse: this.#usesHeaps && this.#glimpses ? glimpseHeaps(this.#heaps, job, this.#terms!) : undefined,
    };
  }

  /** An element of a `binding_array` is looked up when it is used, by when the job itself may have changed the heap. */
  #afterOwnWrites(): void {
    const arrays = this.#job.kernel.heapArrays;
    if (arrays.length === 0) return;
    const isExposed = !!this.#heaps.bound.resources?.allocation.exposed;
    if (!this.#touches.some(changesHeap) && !(isExposed && this.#unbounded.some(({ writes }) => writes))) return;
    for (const binding of arrays) this.#unknown(binding, "memory");
  }

  /** The memory of the job's arguments. Throws if one was freed. */
  arguments(job: EncodedJob): readonly Touch[] {
    this.#begin(job);
    for (const binding of job.kernel.parameters) this.#argument(binding);
    return this.#touches;
  }

  #access(port: number): Access {
    return this.#job.kernel.accesses[port];
  }

  #touch(port: number, allocation: Allocation, address: number, size: number, access = this.#access(port)): void {
    if (access !== "read") allocation.note = NOTE.NEVER;
    this.#touches.push({ port, allocation, address, size, access });
  }

  #anywhere(port: number, within: Unbounded["within"]): void {
    const writes = this.#access(port) !== "read";
    this.#memory.notebook.hasLostSight ||= writes;
    this.#unbounded = [...this.#unbounded, { port, within, writes }];
  }

  /** Up to `size` bytes at `address`, as far as the allocation there goes. */
  #addressed(port: number, address: number | undefined, size: number): void {
    if (address === 0) return;
    const allocation = address === undefined ? undefined : this.#memory.find(address);
    if (address === undefined || !allocation) return this.#anywhere(port, "memory");
    this.#touch(
      port,
      allocation,
      address,
      Math.max(0, Math.min(size, allocation.address + allocation.extent - address)),
    );
  }

  #sharedPort(name: "heap" | "indirect"): number {
    return sharedPort(this.#job.kernel.lowered.analysis.bindings, name);
  }

  #argument(binding: Binding): void {
    const { words, extras, kernel } = this.#job;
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
      const address = words[at + ARGUMENT.address] * 4;
      return this.#passed(binding, address, words[at + ARGUMENT.size], words[at + ARGUMENT.serial]);
    }
    if (handle.descriptor === "sampler") return void (this.#job.kernel.traits |= samplerTraits(words[at + WORD.tag]));
    if (isCombined(handle)) this.#job.kernel.traits |= samplerTraits(words[at + DESCRIPTOR_WORDS + WORD.tag]);
    this.#passed(binding, addressAt(words, at), words[at + WORD.size], words[at + WORD.serial]);
    this.#known(handle, words, at);
  }

  #passed(binding: Binding, address: number, size: number, serial: number): void {
    if (serial === 0) return;
    const allocation = this.#memory.find(address);
    if (allocation?.serial !== serial) throw destroyedError(this.#job.kernel.nameOf(binding));
    this.#touch(binding.memoryPort, allocation, address, size);
  }

  /** What the descriptor at `at` in `words` asks for, besides its memory. */
  #known(type: HandleType, words: Uint32Array, at: number): void {
    if (isSampled(type)) this.#job.kernel.traits |= imageTraits(words[at + WORD.tag]);
    if (type.descriptor !== "tensor") return;
    this.#addressed(this.#sharedPort("indirect"), 4 * words[at + TENSOR_WORD.layout], TENSOR_LAYOUT_BYTES);
  }

  /** The binding's descriptor may be any in the heap, or one that the host has never seen. */
  #unknown({ memoryPort, handle }: Binding, within: Unbounded["within"]): void {
    this.#anywhere(memoryPort, within);
    if (handle?.descriptor === "tensor") this.#anywhere(this.#sharedPort("indirect"), within);
    if (!handle || !isSampled(handle)) return;
    const heap = this.#heaps.bound.resources;
    this.#job.kernel.traits |= within === "heap" && heap?.isWhollyKnown ? heap.traits : IMAGE_TRAITS;
  }

  #boundHeap({ name }: Binding, kind: HeapKind): HeapMirror {
    const heap = this.#heaps.bound[kind];
    this.#usesHeaps = true;
    if (heap) return heap;
    const what = kind === "resources" ? "resource heap" : "sampler heap";
    throw new UsageError(`'${name}' of kernel '${this.#job.kernel.label}' is in the ${what}, but no heap is bound`, {
      fix: `create a ${what} first`,
    });
  }

  /** Without an `offset`, any of the heap. */
  #heapBytes(
    port: number,
    { allocation, address, size: whole }: HeapMirror,
    offset?: number,
    size = DESCRIPTOR_BYTES,
  ): void {
    if (offset === undefined) this.#touch(port, allocation, address, whole);
    else if (offset < whole) this.#touch(port, allocation, address + offset, Math.min(size, whole - offset));
  }

  #mapped(binding: Binding, from: Locator, terms: JobTerms): void {
    if (binding.kind === "sampler") return this.#sampler(binding, from, terms);
    if (from.sampler) this.#sampler(binding, from.sampler, terms);
    const { port, type, count = 1 } = binding;
    const location = follow(from, terms, count);
    switch (location.kind) {
      case "pushData":
        return;
      case "memory":
        return this.#addressed(port, location.address, isRuntimeSized(type) ? Infinity : type.size);
      case "heapData":
        return this.#heapBytes(port, this.#boundHeap(binding, "resources"), location.offset, type.size);
      case "table":
        this.#addressed(this.#sharedPort("indirect"), location.address, location.size);
        if (location.holds === "address") return this.#anywhere(port, "memory");
    }
    const heap = this.#boundHeap(binding, "resources");
    if (isFollowed(location, count)) {
      for (let i = 0; i < count; i++) this.#descriptor(binding, heap, location.first + i * location.stride);
    } else {
      this.#heapBytes(this.#sharedPort("heap"), heap);
      this.#unknown(binding, "heap");
    }
  }

  /** A sampler has no memory behind its descriptor. */
  #sampler(binding: Binding, from: Locator, terms: JobTerms): void {
    this.#job.kernel.traits |= from.embedded ? samplerTraits(from.embedded[WORD.tag]) : SAMPLER_TRAITS;
    if (from.embedded) return;
    const { count = 1 } = binding;
    const [heap, port] = [this.#boundHeap(binding, "samplers"), this.#sharedPort("heap")];
    const location = follow(from, terms, count);
    if (location.kind === "table") this.#addressed(this.#sharedPort("indirect"), location.address, location.size);
    if (!isFollowed(location, count)) return this.#heapBytes(port, heap);
    for (let i = 0; i < count; i++) this.#heapBytes(port, heap, location.first + i * location.stride);
  }

  #descriptor(binding: Binding, heap: HeapMirror, offset: number): void {
    if (offset % DESCRIPTOR_BYTES !== 0 || offset >= heap.size) return;
    this.#heapBytes(this.#sharedPort("heap"), heap, offset);
    if (!heap.knows(offset / DESCRIPTOR_BYTES)) return this.#unknown(binding, "memory");
    const { words } = heap;
    const { handle, memoryPort } = binding;
    const at = offset / 4;
    if (kindOfTag(words[at + WORD.tag]) !== (handle?.descriptor ?? "buffer")) return;
    const address = addressAt(words, at), size = words[at + WORD.size];
    const allocation = this.#memory.find(address);
    const sound = allocation?.serial === words[at + WORD.serial] &&
      address + size <= allocation.address + allocation.extent;
    if (!sound) return this.#unknown(binding, "memory");
    const withheld = this.#access(memoryPort) !== "read" && (words[at + WORD.tag] & READ_ONLY) !== 0;
    this.#withholdsWrites ||= withheld;
    this.#touch(memoryPort, allocation, address, size, withheld ? "read" : this.#access(memoryPort));
    if (handle) this.#known(handle, words, at);
  }
}
