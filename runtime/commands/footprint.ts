/**
 * Works out on the host which memory a job can touch, by following its mappings as far as the host knows them.
 * The result says which jobs conflict, which pages a dispatch must bind, and whether it can bind natively.
 */
import { ARGUMENT, ARGUMENT_WORDS, RECORD, sharedPort } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { UsageError } from "../errors.ts";
import { addressAt, DESCRIPTOR_BYTES, kindOfTag, READ_ONLY, WORD } from "../heaps/descriptor.ts";
import type { HeapMirror } from "../heaps/heap_mirror.ts";
import type { Heaps } from "../heaps/heaps.ts";
import { type Locator, SOURCES } from "../heaps/mapping.ts";
import type { Allocation } from "../memory/allocation.ts";
import type { Memory } from "../memory/memory.ts";
import { destroyedError } from "../memory/resource.ts";
import { isRuntimeSized } from "../wgsl/layout.ts";
import type { EncodedJob } from "./encoded_job.ts";

export interface Touch {
  port: number;
  allocation: Allocation;
  address: number;
  size: number;
  writes: boolean;
}

/** A port whose memory the host cannot name: it is any resource in the bound heap, or anything at all. */
export interface Unbounded {
  readonly port: number;
  readonly within: "heap" | "memory";
  readonly writes: boolean;
}

/** A mapped `binding_array` with more elements than this counts as reaching the whole heap. */
const MOST_FOLLOWED = 64;

/** One object serves every job in turn, since tracing is on the path of each dispatch. */
export class Footprint {
  /** Only the first `count` are this job's. */
  readonly touches: Touch[] = [];
  count = 0;
  readonly unbounded: Unbounded[] = [];
  /** Whether a descriptor withholds a write that the kernel makes, which a native binding cannot. */
  withholdsWrites = false;
  readonly #memory: Memory;
  readonly #heaps: Heaps;
  #job!: EncodedJob;
  #varying: ReadonlySet<number> | undefined;

  constructor(memory: Memory, heaps: Heaps) {
    this.#memory = memory;
    this.#heaps = heaps;
  }

  /** `varying` are the words of the record that the GPU will replace. Throws if the job cannot run. */
  trace(job: EncodedJob, varying?: ReadonlySet<number>): this {
    this.#job = job;
    this.#varying = varying;
    this.count = 0;
    this.withholdsWrites = false;
    if (this.unbounded.length > 0) this.unbounded.length = 0;
    for (const binding of job.kernel.lowered.analysis.bindings) {
      if (binding.from === "argument") this.#argument(binding);
      else if (binding.from === "address") this.#anywhere(binding.port, "memory");
      else this.#mapped(binding, binding.from);
    }
    return this;
  }

  /** Throws if an argument of `job` was freed. */
  checkArguments(job: EncodedJob): void {
    this.#job = job;
    this.count = 0;
    for (const binding of job.kernel.parameters) this.#argument(binding);
  }

  /** Tells the host's copies of memory what the job may overwrite. */
  applyWrites(): void {
    for (let index = 0; index < this.count; index++) {
      const { allocation, writes } = this.touches[index];
      if (!writes) continue;
      allocation.version++;
      allocation.mirror?.spoil();
    }
    if (this.writesUnbounded) this.#heaps.spoilExposed();
  }

  get writesUnbounded(): boolean {
    return this.unbounded.length > 0 && this.unbounded.some(({ writes }) => writes);
  }

  #writes(port: number): boolean {
    return this.#job.kernel.lowered.usage[port]?.writes ?? false;
  }

  #touch(port: number, allocation: Allocation, address: number, size: number, writes = this.#writes(port)): void {
    const touch = this.touches[this.count++] ??= { port, allocation, address, size, writes };
    touch.port = port;
    touch.allocation = allocation;
    touch.address = address;
    touch.size = size;
    touch.writes = writes;
  }

  #anywhere(port: number, within: Unbounded["within"]): void {
    this.unbounded.push({ port, within, writes: this.#writes(port) });
  }

  #argument(binding: Binding): void {
    const { words, extras, kernel } = this.#job;
    const at = kernel.lowered.layout.offsets[binding.port];
    if (binding.count === undefined) return this.#resource(binding, words, at);
    for (let index = 0; index < words[at + ARGUMENT.size]; index++) {
      this.#resource(binding, extras, words[at + ARGUMENT.address] + index * ARGUMENT_WORDS);
    }
  }

  #resource({ port, name }: Binding, words: Uint32Array, at: number): void {
    const serial = words[at + ARGUMENT.serial];
    if (serial === 0) return;
    const address = words[at + ARGUMENT.address] * 4;
    const allocation = this.#memory.find(address);
    if (allocation?.serial !== serial) throw destroyedError(`argument '${name}' of kernel '${this.#job.kernel.label}'`);
    this.#touch(port, allocation, address, words[at + ARGUMENT.size]);
  }

  /** A word of the record, or NaN if the host does not know it. NaN spreads to all that is computed from it. */
  #word(index: number): number {
    return this.#varying?.has(index) ? NaN : this.#job.words[index];
  }

  #address(index: number): number {
    return this.#word(index) + this.#word(index + 1) * 2 ** 32;
  }

  /** Up to `size` bytes at `address`, as far as the allocation there goes. */
  #addressed(port: number, address: number, size: number): void {
    if (address === 0) return;
    const allocation = this.#memory.find(address);
    if (!allocation) return this.#anywhere(port, "memory");
    this.#touch(port, allocation, address, Math.max(0, Math.min(size, allocation.address + allocation.size - address)));
  }

  #boundHeap({ name }: Binding): HeapMirror {
    const heap = this.#heaps.bound.resources;
    if (heap) return heap;
    throw new UsageError(
      `'${name}' of kernel '${this.#job.kernel.label}' is in the resource heap, but no heap is bound`,
      {
        fix: "create a resource heap first",
      },
    );
  }

  #mapped(binding: Binding, from: Locator): void {
    const { port, type, count = 1 } = binding;
    const { source } = from;
    const push = RECORD.push + from.pushOffset / 4;
    if (source === "pushData") return;
    if (source === "pushAddress") {
      return this.#addressed(port, this.#address(push), isRuntimeSized(type) ? Infinity : type.size);
    }
    if (source === "heapData") {
      return this.#heapBytes(port, this.#boundHeap(binding), from.heapOffset + this.#word(push), type.size);
    }
    if (source === "constantOffset" || source === "pushIndex") {
      const index = source === "pushIndex" ? this.#word(push) : 0;
      const first = from.heapOffset + index * from.heapIndexStride + from.position * from.heapArrayStride;
      if (count > MOST_FOLLOWED || Number.isNaN(first)) return this.#anySlot(binding);
      for (let i = 0; i < count; i++) this.#descriptor(binding, first + i * from.heapArrayStride);
      return;
    }
    const table = source.startsWith("record")
      ? this.#address(RECORD.shaderRecord) + from.recordOffset
      : this.#address(push) + from.addressOffset;
    if (source === "recordData") return this.#addressed(port, table, type.size);
    this.#addressed(
      this.#sharedPort("indirect"),
      table,
      source === "indirectIndexArray" ? 4 * (from.position + count) : 8,
    );
    if (SOURCES[source].yields === "address") this.#anywhere(port, "memory");
    else this.#anySlot(binding);
  }

  #sharedPort(name: "heap" | "indirect"): number {
    return sharedPort(this.#job.kernel.lowered.analysis.bindings, name);
  }

  #heapBytes(port: number, { allocation }: HeapMirror, offset: number, size: number): void {
    if (Number.isNaN(offset)) return this.#touch(port, allocation, allocation.address, allocation.size);
    if (offset < allocation.size) {
      this.#touch(port, allocation, allocation.address + offset, Math.min(size, allocation.size - offset));
    }
  }

  #anySlot(binding: Binding): void {
    this.#heapBytes(this.#sharedPort("heap"), this.#boundHeap(binding), NaN, 0);
    this.#anywhere(binding.port, "heap");
  }

  #descriptor(binding: Binding, offset: number): void {
    const heap = this.#boundHeap(binding);
    if (offset % DESCRIPTOR_BYTES !== 0 || offset >= heap.allocation.size) return;
    this.#heapBytes(this.#sharedPort("heap"), heap, offset, DESCRIPTOR_BYTES);
    if (!heap.knows(offset / DESCRIPTOR_BYTES)) return this.#anywhere(binding.port, "memory");
    const { words } = heap;
    const at = offset / 4;
    if (kindOfTag(words[at + WORD.tag]) !== "buffer") return;
    const [address, size] = [addressAt(words, at), words[at + WORD.size]];
    const allocation = this.#memory.find(address);
    const sound = allocation?.serial === words[at + WORD.serial] &&
      address + size <= allocation.address + allocation.size;
    if (!sound) return this.#anywhere(binding.port, "memory");
    const withheld = this.#writes(binding.port) && (words[at + WORD.tag] & READ_ONLY) !== 0;
    this.withholdsWrites ||= withheld;
    this.#touch(binding.port, allocation, address, size, this.#writes(binding.port) && !withheld);
  }
}
