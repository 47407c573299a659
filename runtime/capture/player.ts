/** Carries out the steps of a consistent manifest on an unused runtime. */
import type { Kernel } from "../kernels/kernel.ts";
import type { Queue } from "../schedule/queue.ts";
import { seal } from "../schedule/command.ts";
import { Batch, CommandList } from "../schedule/recordings.ts";
import { LimitError, UsageError } from "../base/errors.ts";
import { ResourceHeap, SamplerHeap } from "../resources/heap.ts";
import { DeviceImage } from "../resources/image.ts";
import { Images } from "../schedule/images.ts";
import { imageShape, levelOffset } from "../model/shape.ts";
import { TENSOR_LAYOUT } from "../memory/tensor_layouts.ts";
import type { Allocation } from "../memory/allocation.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import { showsPadding } from "../resources/create_buffer.ts";
import { DataType } from "../model/data_type.ts";
import { Placement } from "../memory/placement.ts";
import { WHOLE } from "../resources/resource.ts";
import type { MemoryType } from "../wgsl/layout.ts";
import { CommandReader } from "./command_reader.ts";
import type { Allocate, Contents, Manifest, Step } from "./format.ts";

/** A file, read and checked. */
export interface Opened {
  readonly manifest: Manifest;
  readonly data: Uint8Array;
  readonly format: number;
  readonly types: readonly MemoryType[];
}

export class Player {
  readonly #queue: Queue;
  readonly #file: Opened;
  readonly #reader: CommandReader;
  readonly #placement: Placement;
  readonly #images: Images;
  readonly #lists: CommandList[] = [];

  constructor(queue: Queue, file: Opened, kernels: readonly Kernel[]) {
    this.#queue = queue;
    this.#file = file;
    this.#reader = new CommandReader(queue, kernels, file.data);
    const { steps, extent, serial } = file.manifest;
    const spans = steps.flatMap((step) => step.op === "allocate" ? [step.span] : []);
    this.#placement = new Placement(queue.machine.memory, spans, extent, serial);
    this.#images = new Images(queue);
  }

  step(step: Step): void {
    const [queue, reader] = [this.#queue, this.#reader];
    if (step.op === "allocate") return this.#allocate(step);
    if (step.op === "free") return this.#free(step.serial);
    if (step.op === "unbind") {
      queue.flush();
      return void (queue.machine.heaps.bound[step.of] = undefined);
    }
    if (step.op === "list") {
      const commands = step.commands.map((command) => reader.command(command));
      const list = commands[0]?.kind === "jobs"
        ? new Batch(queue, commands[0].jobs, commands.slice(1))
        : new CommandList(queue, seal("the recorded list", commands));
      this.#lists.push(list);
      return void reader.lists.push(list.recording);
    }
    try {
      queue.issue(reader.command(step));
    } catch (error) {
      const isExpected = step.op === "run" && step.failed;
      if (!isExpected || !(error instanceof UsageError || error instanceof LimitError)) throw error;
    }
  }

  #typeOf({ type, stride }: Contents & { kind: "buffer" }): DataType {
    return new DataType(this.#file.types[type], stride);
  }

  #tenantOf(allocation: Allocation, contents: Contents): object {
    const queue = this.#queue;
    if (contents.kind === "layout") return TENSOR_LAYOUT;
    if (contents.kind === "buffer") return new DeviceBuffer(queue, allocation, WHOLE, this.#typeOf(contents));
    if (contents.kind === "image") {
      const shape = imageShape(contents.image);
      return new DeviceImage(this.#images, allocation, WHOLE, shape, levelOffset(shape, shape.mipLevelCount));
    }
    const mirror = queue.machine.heaps.adopt(contents.of, allocation);
    return contents.of === "samplers" ? new SamplerHeap(queue, mirror) : new ResourceHeap(queue, mirror);
  }

  #allocate({ span, label, contents, data }: Allocate): void {
    const isPadded = this.#file.format > 1 && contents.kind === "buffer" && showsPadding(this.#typeOf(contents));
    const allocation = this.#placement.place(span, label, this.#reader.bytes(data), isPadded);
    allocation.exposed = contents.kind !== "heap" || contents.addressTaken;
    allocation.tenant = this.#tenantOf(allocation, contents);
    this.#reader.allocations.set(allocation.serial, allocation);
  }

  #free(serial: number): void {
    const allocation = this.#reader.allocations.get(serial)!;
    // The steps before this one have marked the slots that were marked in the capture, and no others may be.
    allocation.exposed = false;
    this.#queue.free(allocation);
    this.#reader.allocations.delete(serial);
  }

  /** Leaves the runtime ready for the user, and gives what is live, by address. */
  finish(): { allocations: Allocation[]; lists: Map<string, CommandList> } {
    const { manifest } = this.#file;
    const allocations = [...this.#reader.allocations.values()].sort((a, b) => a.address - b.address);
    this.#placement.finish(allocations);
    new Uint8Array(this.#queue.push.buffer).set(this.#reader.bytes(manifest.push));
    // Nobody could destroy the lists that have no name. A batch that runs again makes its table again.
    for (const { commands } of this.#reader.lists) {
      for (const command of commands) if (command.kind === "jobs") command.jobs.release();
    }
    return { allocations, lists: new Map(manifest.lists.map(({ name, list }) => [name, this.#lists[list]])) };
  }
}
