import { FaultLog } from "./launch/fault_log.ts";
import { Tracer } from "./jobs/tracer.ts";
import type { Job } from "./jobs/job.ts";
import { checkHeapSlots, checkPushRange } from "./model/limits.ts";
import { checkKernel, Kernel, type KernelSetting } from "./kernels/kernel.ts";
import { Queue } from "./schedule/queue.ts";
import { type Batch, batchOf, type CommandList, recordBatch, recordList } from "./schedule/recordings.ts";
import { encodeSequences, type GeneratedCommands } from "./jobs/sequences.ts";
import type { KernelOptions } from "./compiler/analysis.ts";
import { checksOf } from "./compiler/checks.ts";
import { callOf, describeCall } from "./base/call_site.ts";
import { compile, Program } from "./compiler/program.ts";
import { Device } from "./device/device.ts";
import { Stream } from "./device/stream.ts";
import { Timer } from "./device/timer.ts";
import { CompileError, DeviceLostError, UsageError, type Warning } from "./base/errors.ts";
import { descriptorOf, Heap, heapRangeIn, ResourceHeap, SamplerHeap } from "./resources/heap.ts";
import type { HeapMirror } from "./memory/heap_mirror.ts";
import { type HeapKind, Heaps } from "./memory/heaps.ts";
import type { ImageFormat } from "./model/formats.ts";
import type { DeviceImage } from "./resources/image.ts";
import { Images } from "./schedule/images.ts";
import { Sampler, type SamplerDescriptor } from "./model/sampler.ts";
import type { ImageDescriptor } from "./model/shape.ts";
import type { Tensor } from "./resources/tensor.ts";
import type { TensorDescriptor } from "./model/tensor_shape.ts";
import type { TexelBuffer } from "./resources/texel_buffer.ts";
import { type Limits, limitsOf } from "./limits.ts";
import { type ArrayFor, DeviceBuffer } from "./resources/buffer.ts";
import { createBuffer, importBuffer, labelOf } from "./resources/create_buffer.ts";
import type { DataType } from "./model/data_type.ts";
import type { BufferData } from "./resources/elements.ts";
import { Imports, isGPUBuffer } from "./memory/imports.ts";
import { Ledger } from "./memory/ledger.ts";
import { Memory } from "./memory/memory.ts";
import {
  checkResource,
  denseRange,
  type Resource,
  type ResourceOptions,
  subrange,
  type View,
  WHOLE,
} from "./resources/resource.ts";
import type { TypedArray } from "./model/scalar_codecs.ts";
import { checkOptions, type RuntimeOptions } from "./options.ts";
import { logWarning } from "./base/log.ts";
import { bytesOf, checkInteger } from "./base/validate.ts";

/**
 * Device memory, heaps and kernels on one WebGPU device. Every call takes effect in program order.
 *
 * ```ts
 * import { Runtime } from "@cairn/gpu";
 *
 * await using gpu = await Runtime.create();
 * const x = gpu.buffer(new Float32Array([1, 2, 3]));
 * const double = await gpu.kernel(`
 *   @group(0) @binding(0) var<storage, read_write> x: array<f32>;
 *   @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] *= 2; }`);
 * gpu.dispatch(double, { args: { x }, threads: 3 });
 * console.log(await x.read()); // → Float32Array(3) [ 2, 4, 6 ]
 * ```
 */
export class Runtime implements AsyncDisposable {
  /** Whether kernels report their faults. */
  readonly checked: boolean;
  /** Cairn's limits on this device. */
  readonly limits: Limits;
  /** Where its warnings go: the `onWarning` that it was made with, or else the console. */
  readonly onWarning: (warning: Warning) => void;
  /** @internal */
  readonly queue: Queue;
  /** @internal The kernels that the program still holds, for a capture. */
  readonly kernels: Set<WeakRef<Kernel>> = new Set();
  readonly #dropped = new FinalizationRegistry<WeakRef<Kernel>>((kernel) => this.kernels.delete(kernel));
  readonly #device: Device;
  readonly #memory: Memory;
  readonly #images: Images;
  readonly #imports: Imports;
  readonly #kernelSetting: KernelSetting;
  readonly #pushBytes: Uint8Array;
  #disposal: Promise<void> | undefined;

  private constructor(stream: Stream, timer: Timer | undefined, options: RuntimeOptions) {
    const { merge = true, onDispatch, onPrint = (line) => console.log("%s", String(line)) } = options;
    const checked = checksOf(options.checked ?? false);
    const { device } = stream;
    const memory = this.#memory = new Memory(stream, options.memoryLimit ?? Infinity);
    const ledger = new Ledger(memory);
    if (checked) {
      ledger.confineMemory("checked mode");
      ledger.prepare(true);
    }
    const heaps = new Heaps(memory);
    this.#device = device;
    this.onWarning = options.onWarning ?? logWarning;
    this.checked = !!checked;
    this.queue = new Queue({
      stream,
      memory,
      ledger,
      heaps,
      tracer: new Tracer(memory, heaps, !!onDispatch),
      faults: new FaultLog(stream, ledger, onPrint),
      timer,
      onDispatch,
    }, merge);
    this.#imports = new Imports(memory);
    this.#images = new Images(this.queue);
    this.#pushBytes = new Uint8Array(this.queue.push.buffer);
    const forced = checked ? "checked mode" : options.lowering === "indexed" ? "it was asked for" : undefined;
    this.#kernelSetting = { owner: this.queue, device, checked, forced, onWarning: this.onWarning };
    this.limits = limitsOf(memory);
  }

  /** Requests a device with its adapter's limits, unless one is given, and makes a runtime on it. */
  static async create(options: RuntimeOptions = {}): Promise<Runtime> {
    checkOptions(options);
    const stream = new Stream(await Device.open(options.device), options.earlyRead ?? true);
    return new Runtime(stream, options.timing ? await Timer.open(stream) : undefined, options);
  }

  /** The WebGPU device. */
  get device(): GPUDevice {
    return this.#device.gpu;
  }

  /** The bytes that live resources take, and the bytes of device memory that hold them. Imports are in neither. */
  get memoryUsage(): { readonly allocated: number; readonly reserved: number } {
    const { allocated, pages } = this.#memory;
    return { allocated, reserved: pages.reserved };
  }

  /** A buffer that holds a copy of `data`, and reads as the same kind of array. */
  buffer<T extends TypedArray>(data: T, options?: ResourceOptions): DeviceBuffer<T>;
  /** A buffer of bytes. */
  buffer(data: ArrayBuffer | ArrayBufferView, options?: ResourceOptions): DeviceBuffer<Uint8Array>;
  /** A buffer of a type such as `"f32"` or `"vec3f"`: so many zeros, or the given elements. */
  buffer<Name extends string>(
    type: Name,
    contents: number | BufferData,
    options?: ResourceOptions,
  ): DeviceBuffer<ArrayFor<Name>>;
  /** A buffer of a type from `kernel.type(name)`: so many zeros, or the given elements. */
  buffer(type: DataType, contents: number | BufferData, options?: ResourceOptions): DeviceBuffer;
  buffer(first: unknown, second?: unknown, third?: unknown): DeviceBuffer<unknown> {
    this.#device.checkUsable();
    return createBuffer(this.queue, this.#memory, first, second, third);
  }

  /**
   * A buffer over someone else's `GPUBuffer`, with no copy. Call {@link Runtime.flush} before other code uses that one.
   * Destroying the result leaves it alive.
   */
  importBuffer<Name extends string>(
    buffer: GPUBuffer,
    type: Name,
    options?: ResourceOptions,
  ): DeviceBuffer<ArrayFor<Name>>;
  /** The same, with a type from `kernel.type(name)`. */
  importBuffer(buffer: GPUBuffer, type: DataType, options?: ResourceOptions): DeviceBuffer;
  importBuffer(buffer: unknown, type: unknown, options?: unknown): DeviceBuffer<unknown> {
    this.#device.checkUsable();
    return importBuffer(this.queue, this.#imports, buffer, type, options);
  }

  /** An image of zeros, or with `data` in its first level. Any image can be sampled and stored to. */
  image(descriptor: ImageDescriptor): DeviceImage {
    this.#device.checkUsable();
    return this.#images.image(descriptor);
  }

  /** Checks `descriptor` once. It is the same as `new Sampler(descriptor)`. */
  sampler(descriptor?: SamplerDescriptor): Sampler {
    return new Sampler(descriptor);
  }

  /** A view of `buffer` that kernels read and write through `format`, as a `texel_buffer`. */
  texelBuffer(buffer: DeviceBuffer<unknown>, format: ImageFormat): TexelBuffer {
    return this.#images.texelBuffer(buffer, format);
  }

  /** A view of `buffer` with a shape and strides, which kernels take as a `tensor`. */
  tensor(buffer: DeviceBuffer<unknown>, descriptor: TensorDescriptor): Tensor {
    return this.#images.tensor(buffer, descriptor);
  }

  /** A heap for resources: of so many empty slots, or in the bytes of a buffer. It is bound if no resource heap is. */
  resourceHeap(slots: number | DeviceBuffer<unknown>, options?: ResourceOptions): ResourceHeap {
    return new ResourceHeap(this.queue, ...this.#heap("resources", slots, options));
  }

  /** A heap for samplers: of so many empty slots, or in the bytes of a buffer. It is bound if no sampler heap is. */
  samplerHeap(slots: number | DeviceBuffer<unknown>, options?: ResourceOptions): SamplerHeap {
    return new SamplerHeap(this.queue, ...this.#heap("samplers", slots, options));
  }

  #heap(of: HeapKind, slots: unknown, options: ResourceOptions | undefined): [HeapMirror, View] {
    const [{ heaps }, label] = [this.queue.machine, labelOf(options, "a heap")];
    this.#device.checkUsable();
    if (slots instanceof DeviceBuffer || isGPUBuffer(slots)) {
      this.queue.checkImmediate("putting a heap in a buffer");
      if (label !== undefined) throw new UsageError("a heap in a buffer has that buffer's label");
      const heap = heaps.lodge(heapRangeIn(slots, this.queue, of));
      if (!heaps.bound[of]) this.queue.issue({ kind: "bind", heap, of });
      return [heap, { ...(slots as Resource).view, owns: false }];
    }
    return [heaps.create(of, checkHeapSlots(of, slots as number), label), WHOLE];
  }

  /** The 32 bytes that stand for a resource or sampler in a heap. They can be written to any buffer, and copied on. */
  descriptor(item: Resource | Sampler | null): Uint8Array<ArrayBuffer> {
    this.#device.checkUsable();
    return descriptorOf(this.queue, item);
  }

  /** Makes `heap` the one that later dispatches use, in place of the other heap of its kind. */
  bind(heap: ResourceHeap | SamplerHeap): void {
    if (!(heap instanceof Heap)) throw new UsageError("only a heap can be bound");
    checkResource(heap, this.queue, "the heap");
    this.queue.issue({ kind: "bind", heap: heap.mirror, of: heap instanceof SamplerHeap ? "samplers" : "resources" });
  }

  /** Replaces the push data from byte `offset` on. Each later dispatch captures all 256 bytes as they then are. */
  push(offset: number, data: ArrayBufferView | ArrayBuffer): void {
    this.#device.checkUsable();
    const bytes = bytesOf(data, "push data");
    checkPushRange(checkInteger(offset, "a push offset"), bytes.length);
    this.#pushBytes.set(bytes, offset);
  }

  /** Compiles WGSL, or a {@link Program}, for this device. It rejects with a `CompileError` at the user's own line. */
  async kernel(source: string | Program, options?: KernelOptions): Promise<Kernel> {
    this.#device.checkUsable();
    if (source instanceof Program && options) throw new UsageError("a compiled program has its options already");
    const site = callOf(Runtime.prototype.kernel);
    let kernel: Kernel;
    try {
      kernel = new Kernel(this.#kernelSetting, source instanceof Program ? source : compile(source, options), site);
      for (const warning of await kernel.validate()) this.onWarning(warning);
    } catch (error) {
      const where = error instanceof CompileError && describeCall(site);
      throw where ? error.noting(`the kernel was created at ${where}`) : error;
    }
    this.queue.mayLog ||= kernel.mayFault;
    // Its logs can then be read even as the process exits.
    if (kernel.isTraced) await this.queue.machine.stream.readback.warmed();
    if (kernel.lowered.measuresAddresses) this.queue.machine.ledger.confineMemory("arrayLength through an address");
    const reference = new WeakRef(kernel);
    this.kernels.add(reference);
    this.#dropped.register(kernel, reference);
    this.queue.tap?.compiled(kernel.program);
    return kernel;
  }

  /** Runs `kernel` after all earlier work. Small jobs that do not depend on each other are fused without being asked. */
  dispatch(kernel: Kernel, job: Job): void {
    checkKernel(kernel, this.queue);
    if (this.checked) this.queue.noteCall(Runtime.prototype.dispatch, kernel);
    this.queue.dispatch(kernel, job);
  }

  /** Prepares `jobs`, which must not depend on each other, to run as one dispatch. They capture the push data now. */
  batch(kernel: Kernel, jobs: Iterable<Job>): Batch;
  /** Prepares the dispatches that `body` makes as a batch. They may be of different kernels. */
  batch(body: () => void): Batch;
  batch(first: Kernel | (() => void), jobs?: Iterable<Job>): Batch {
    this.#device.checkUsable();
    if (this.checked) this.queue.noteCall(Runtime.prototype.batch);
    if (typeof first === "function") return recordBatch(this.queue, first);
    return batchOf(this.queue, checkKernel(first, this.queue), jobs!);
  }

  /**
   * Records what `body` does, without running it: dispatches, `execute`, writes, copies, `bind`, and runs of batches
   * and other lists. What it pushes and binds holds inside the list only.
   */
  commands(body: () => void): CommandList {
    this.#device.checkUsable();
    return recordList(this.queue, body);
  }

  /** Runs the sequences that the GPU has written to buffers, without reading anything back. */
  execute(commands: GeneratedCommands): void {
    const site = this.checked ? callOf(Runtime.prototype.execute) : undefined;
    this.queue.issue({ kind: "execute", sequences: encodeSequences(this.queue, commands, this.queue.push), site });
  }

  /** Copies the bytes of `source` to the start of `target`. Either may be a slice, and they may overlap. */
  copy(source: Resource, target: Resource): void {
    const from = denseRange(source, this.queue, "the source of a copy");
    const to = denseRange(target, this.queue, "the target of a copy");
    if (from.size > to.size) {
      throw new UsageError(
        `${from.size} bytes of ${from.allocation.name} do not fit in ${to.size} of ${to.allocation.name}`,
      );
    }
    this.queue.copy(from, subrange(to, 0, from.size));
  }

  /** Hands all work so far to the device, without waiting. Reads and `finish` do this themselves. */
  flush(): void {
    this.queue.checkImmediate("flush");
    this.queue.flush();
  }

  /** Waits for all work so far. It rejects with that work's faults and with the device's errors. */
  finish(): Promise<void> {
    return this.queue.finish();
  }

  /** Lets pending reads end, and frees everything. It rejects with faults that nothing has reported yet. */
  dispose(): Promise<void> {
    return this.#disposal?.catch(() => {}) ?? (this.#disposal = this.#dispose());
  }

  async #dispose(): Promise<void> {
    const device = this.#device;
    try {
      if (!device.isUsable) return;
      this.queue.flush();
      this.queue.machine.timer?.collect();
      const faults = this.queue.reportFaults();
      device.retire();
      await faults;
      await device.settle();
    } catch (error) {
      if (!(error instanceof DeviceLostError)) throw error;
    } finally {
      device.retire();
      await this.queue.machine.stream.readback.drain();
      this.queue.machine.timer?.close();
      device.close();
    }
  }

  /** Disposes of it, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    const state = this.#device.isUsable ? `${this.#memory.allocated} bytes in use` : "ended";
    return `Runtime, ${this.checked ? "checked" : "unchecked"}, ${state}`;
  }
}
