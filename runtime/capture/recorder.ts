/** A capture under way. The state at its start is written as the steps that would bring it about. */
import type { Command } from "../schedule/command.ts";
import type { Queue, Tap } from "../schedule/queue.ts";
import { CommandList } from "../schedule/recordings.ts";
import type { Program } from "../compiler/program.ts";
import { CaptureError, UsageError } from "../base/errors.ts";
import { DESCRIPTOR_BYTES, freedDescriptor } from "../model/descriptor.ts";
import { Heap, SamplerHeap } from "../resources/heap.ts";
import { DeviceImage } from "../resources/image.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import type { MemoryObserver } from "../memory/memory.ts";
import { subrange } from "../resources/resource.ts";
import { Runtime } from "../runtime.ts";
import { checkKeys, describe } from "../base/validate.ts";
import { CommandWriter, spanOf } from "./command_writer.ts";
import { checkSize, MOST_DATA_BYTES, packFile } from "./container.ts";
import { digestsOf } from "./digests.ts";
import { type Contents, extentOf, type Manifest, type Step } from "./format.ts";
import { saveCapture } from "./save.ts";
import { TypeTable } from "./stored_types.ts";
import type { Capture, CaptureOptions } from "./types.ts";

/** A step that cannot be written yet, because its bytes are on their way or its resource is still being made. */
type Later = () => Promise<Step | undefined>;

const NOTHING = new Uint8Array(0);

/** New memory is zero, so zeros at the end need not be stored. */
function trimmed(bytes: Uint8Array): Uint8Array {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  return bytes.subarray(0, end);
}

export class Recorder implements Capture, Tap, MemoryObserver {
  readonly #gpu: Runtime;
  readonly #queue: Queue;
  readonly #steps: (Step | Later)[] = [];
  readonly #writer = new CommandWriter((step) => this.#steps.push(step));
  readonly #types = new TypeTable();
  /** Other code may change these between submissions. */
  readonly #imports = new Set<Allocation>();
  /** The submission in which their bytes were last taken. */
  #importsSeen = -1;
  /** Those that were mapped then, and could not be read. */
  #mapped: Allocation[] = [];
  #flaw: string | undefined;

  constructor(gpu: Runtime) {
    if (!(gpu instanceof Runtime)) throw new UsageError(`a capture is made of a Runtime, not ${describe(gpu)}`);
    const queue = this.#queue = gpu.queue;
    const { memory, heaps } = queue.machine;
    this.#gpu = gpu;
    queue.checkImmediate("starting a capture");
    if (queue.tap) throw new UsageError("the runtime is being captured already", { fix: "finish that capture first" });
    checkSize("data", memory.allocated, MOST_DATA_BYTES);
    queue.flush();
    const live = memory.allocations().filter(({ tenant }) => tenant);
    // Heaps are filled last, when all that their descriptors point at is there.
    for (const allocation of live) {
      if (allocation.foreign) this.allocated(allocation, null);
      else this.#allocate(allocation, allocation.tenant instanceof Heap ? NOTHING : this.#read(allocation));
    }
    for (const allocation of live) if (allocation.tenant instanceof Heap) this.imported(allocation);
    for (const kind of ["resources", "samplers"] as const) {
      const heap = heaps.bound[kind];
      this.#steps.push(heap ? this.#writer.command({ kind: "bind", heap, of: kind }) : { op: "unbind", of: kind });
    }
    for (const kernel of Array.from(gpu.kernels, (held) => held.deref())) if (kernel) this.compiled(kernel.program);
    queue.tap = this;
    memory.observers.push(this);
  }

  /** Unlike a user's read, this leaves faults for the user to hear of. */
  #read({ address, size }: Pick<Range, "address" | "size">): Promise<Uint8Array> {
    const bytes = this.#queue.machine.memory.pages.read(address, size);
    bytes.catch(() => {}); // `finish` throws it.
    return bytes;
  }

  #contentsOf({ tenant, exposed }: Allocation): Contents {
    if (tenant instanceof DeviceBuffer) {
      return { kind: "buffer", type: this.#types.positionOf(tenant.type.layout), stride: tenant.type.stride };
    }
    if (tenant instanceof DeviceImage) {
      const { format, dimension, mipLevelCount } = tenant;
      return { kind: "image", image: { format, dimension, size: tenant.size(), mipLevelCount } };
    }
    if (!(tenant instanceof Heap)) return { kind: "layout" };
    return { kind: "heap", of: tenant instanceof SamplerHeap ? "samplers" : "resources", addressTaken: exposed };
  }

  #allocate(allocation: Allocation, bytes: Uint8Array | Promise<Uint8Array>): void {
    this.#steps.push(async () => {
      if (!allocation.tenant) return undefined;
      const [span, data] = [spanOf(allocation), this.#writer.keep(trimmed(await bytes))];
      return { op: "allocate", span, label: allocation.label, contents: this.#contentsOf(allocation), data };
    });
  }

  allocated(allocation: Allocation, contents: Uint8Array | null): void {
    const { foreign, name } = allocation;
    if (contents || foreign) this.#allocate(allocation, new Uint8Array(trimmed(contents ?? NOTHING)));
    if (!foreign) return;
    if (foreign.allows("COPY_SRC")) this.#imports.add(allocation);
    else this.#flaw ??= `the GPUBuffer of ${name} lacks COPY_SRC usage`;
    this.#importsSeen = -1;
  }

  running(): void {
    const { stream } = this.#queue.machine;
    if (this.#imports.size === 0) return;
    if (this.#importsSeen === stream.submission && this.#mapped.every(({ foreign }) => foreign!.isMapped)) return;
    this.#queue.flush();
    this.#mapped = [];
    for (const allocation of this.#imports) {
      if (allocation.foreign!.isMapped) this.#mapped.push(allocation);
      else this.imported(allocation);
    }
    this.#importsSeen = stream.submission;
  }

  compiled(program: Program): void {
    this.#writer.program(program);
  }

  /** Which slots the host knows is no part of the format, so the marks of a free are stored as writes. */
  freeing({ serial }: Allocation): void {
    for (const heap of this.#queue.machine.heaps.all) {
      for (const slot of heap.slotsHolding(serial)) {
        const target = subrange(heap, slot * DESCRIPTOR_BYTES, DESCRIPTOR_BYTES);
        this.ran({ kind: "write", target, bytes: freedDescriptor(serial) }, false);
      }
    }
  }

  freed(allocation: Allocation): void {
    this.#imports.delete(allocation);
    if (allocation.tenant) this.#steps.push({ op: "free", serial: allocation.serial });
  }

  rolledBack(): void {
    this.#flaw ??= "the device dropped some of the work";
  }

  ran(command: Command, failed: boolean): void {
    // Only a list can fail after some of it has taken effect.
    if (!failed || command.kind === "run") this.#steps.push(this.#writer.command(command, failed));
  }

  imported(range: Range): void {
    const bytes = this.#read(range);
    this.#steps.push(async () => ({ op: "write", to: spanOf(range), data: this.#writer.keep(await bytes) }));
  }

  #checkOptions(options: CaptureOptions): [string, CommandList][] {
    checkKeys(options, "a capture's options", ["lists", "path"]);
    const { lists = {}, path = "" } = options;
    if (typeof path !== "string") throw new UsageError(`path must be a string, not ${describe(path)}`);
    checkKeys(lists, "lists", Object.keys(lists ?? {}));
    for (const [name, list] of Object.entries(lists)) {
      if (!(list instanceof CommandList)) {
        throw new UsageError(`list '${name}' must be a batch or a recorded list, not ${describe(list)}`);
      }
      if (list.queue !== this.#queue) throw new UsageError(`list '${name}' belongs to another runtime`);
      this.#queue.checkLive(list.recording);
    }
    return Object.entries(lists);
  }

  async finish(options: CaptureOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
    const [queue, writer] = [this.#queue, this.#writer];
    const { memory } = queue.machine;
    if (queue.tap !== this) throw new UsageError("the capture has ended already");
    queue.checkImmediate("finishing a capture");
    for (const { foreign } of this.#imports) foreign!.require("captured", "COPY_SRC");
    const lists = this.#checkOptions(options).map(([name, { recording }]) => ({ name, list: writer.list(recording) }));
    this.running();
    const head = { checked: this.#gpu.checked, serial: memory.serial, lists };
    const push = writer.keep(trimmed(new Uint8Array(queue.push.slice().buffer)));
    this[Symbol.dispose]();
    const results = this.#flaw ? [] : await digestsOf(queue, memory.allocations().filter(({ tenant }) => tenant));
    if (this.#flaw) throw new CaptureError(`the capture is incomplete, because ${this.#flaw}`);
    const steps: Step[] = [];
    for (const entry of this.#steps.splice(0)) {
      const step = typeof entry === "function" ? await entry() : entry;
      if (step) steps.push(step);
    }
    const tables = { types: this.#types.stored, kernels: writer.kernels };
    const manifest: Manifest = { ...head, extent: extentOf(steps), ...tables, steps, push, results };
    const file = await packFile(manifest, writer.data.splice(0));
    if (options.path !== undefined) await saveCapture(options.path, file);
    return file;
  }

  [Symbol.dispose](): void {
    if (this.#queue.tap !== this) return;
    const { observers } = this.#queue.machine.memory;
    this.#queue.tap = undefined;
    observers.splice(observers.indexOf(this), 1);
  }
}
