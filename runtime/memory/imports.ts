/** Other people's `GPUBuffer`s as allocations. They get addresses in zones of their own, and are never copied. */
import { type CairnError, DisposedError, UsageError } from "../base/errors.ts";
import { describe } from "../base/validate.ts";
import { type Attempt, COMPUTE_STAGE, USAGE } from "../device/device.ts";
import { Allocation, type Foreign, GRANULE, granulesFor, type Page, type UsageFlag } from "./allocation.ts";
import { Allocator, type Block } from "./allocator.ts";
import { LARGEST_ALLOCATION, type Memory, type MemoryObserver } from "./memory.ts";

const FLAGS: Readonly<Record<UsageFlag, number>> = {
  COPY_SRC: USAGE.copySrc,
  COPY_DST: USAGE.copyDst,
  STORAGE: USAGE.storage,
  UNIFORM: USAGE.uniform,
};

export function isGPUBuffer(value: unknown): value is GPUBuffer {
  return typeof (value as GPUBuffer)?.mapAsync === "function";
}

class Import implements Foreign {
  readonly buffer: GPUBuffer;
  /** More than one if it is larger than a binding can be. */
  readonly pages: Page[] = [];
  users = 0;
  readonly #allocation: Allocation;
  readonly #usage: number;

  constructor(buffer: GPUBuffer, allocation: Allocation, pageSize: number) {
    const { address: origin, size } = allocation;
    this.buffer = buffer;
    this.#allocation = allocation;
    this.#usage = buffer.usage;
    for (let start = origin; start < origin + size; start += pageSize) {
      const backed = Math.min(start + pageSize, origin + size);
      this.pages.push({ start, end: backed, backed, origin, buffer, importedAs: allocation });
    }
  }

  get isMapped(): boolean {
    return this.buffer.mapState !== "unmapped";
  }

  pageAt(address: number): Page {
    return this.pages.findLast(({ start }) => start <= address)!;
  }

  allows(flag: UsageFlag): boolean {
    return (this.#usage & FLAGS[flag]) !== 0;
  }

  require(doing: string, ...flags: UsageFlag[]): void {
    const { name } = this.#allocation;
    if (this.isMapped) throw mappedError(name);
    if (flags.some((flag) => this.allows(flag))) return;
    throw new UsageError(`${name} cannot be ${doing}: its GPUBuffer lacks ${flags.join(" or ")} usage`, {
      fix: `add GPUBufferUsage.${flags[0]} where it is created`,
    });
  }
}

function mappedError(name: string): UsageError {
  return new UsageError(`${name} cannot be used while its GPUBuffer is mapped`, { fix: "call unmap() first" });
}

function deadError(name: string, { message }: GPUError): CairnError {
  const notes = [`The device says: ${message.trim()}`, "Work that was submitted with it may not have run."];
  return /destroyed/i.test(message)
    ? new DisposedError(`the GPUBuffer of ${name} was destroyed by its owner`, {
      notes,
      fix: "destroy the imported buffer first, which submits the work that uses it",
    })
    : new UsageError(`the GPUBuffer of ${name} belongs to another device, or is invalid`, { notes });
}

export class Imports implements MemoryObserver {
  readonly #memory: Memory;
  readonly #allocator = new Allocator();
  readonly #byBuffer = new Map<GPUBuffer, Allocation>();

  constructor(memory: Memory) {
    this.#memory = memory;
    memory.observers.push(this);
    memory.stream.device.blame = () => this.#blame();
  }

  /** Has the device look at `buffer` in the least way that its usage allows, which changes nothing. */
  #probe(buffer: GPUBuffer): Attempt<void> {
    const { device } = this.#memory.stream;
    const { gpu } = device;
    return device.attempt(() => {
      const type = buffer.usage & USAGE.storage ? "storage" : buffer.usage & USAGE.uniform ? "uniform" : undefined;
      const encoder = gpu.createCommandEncoder();
      let empty: GPUBuffer | undefined;
      if (type && buffer.size > 0) {
        const layout = gpu.createBindGroupLayout({
          entries: [{ binding: 0, visibility: COMPUTE_STAGE, buffer: { type } }],
        });
        const pass = encoder.beginComputePass();
        pass.setBindGroup(0, gpu.createBindGroup({ layout, entries: [{ binding: 0, resource: { buffer, size: 4 } }] }));
        pass.end();
      } else if (buffer.usage & USAGE.copyDst) encoder.clearBuffer(buffer, 0, 0);
      else if (buffer.usage & USAGE.copySrc) {
        // Any of Cairn's buffers may have been refused, and an empty one needs no memory.
        encoder.copyBufferToBuffer(buffer, 0, empty = gpu.createBuffer({ size: 0, usage: USAGE.copyDst }), 0, 0);
      }
      gpu.queue.submit([encoder.finish()]);
      empty?.destroy();
    });
  }

  /** The error for an import that the device no longer takes, if there is one. All such imports are then destroyed. */
  async #blame(): Promise<CairnError | undefined> {
    const memory = this.#memory;
    const { device, recovery } = memory.stream;
    if (!device.isUsable) return undefined;
    const imports = [...this.#byBuffer];
    const mapped = imports.find(([, { foreign }]) => foreign!.isMapped)?.[1];
    const probes = imports.map(([buffer, { foreign }]) => foreign!.isMapped ? undefined : this.#probe(buffer)[1]);
    const errors = await Promise.all(probes);
    const dead = imports.flatMap(([, allocation], at) => errors[at] ? [allocation] : []);
    if (dead.length === 0) return mapped && mappedError(mapped.name);
    if (dead.some(({ block }) => block)) {
      recovery.rollBack(Infinity, () => dead.forEach((allocation) => allocation.block && memory.free(allocation)));
    }
    return deadError(dead[0].name, errors.find(Boolean)!);
  }

  #checkNew(buffer: GPUBuffer, name: string): void {
    if (buffer.mapState !== "unmapped") throw mappedError(name);
    if (buffer.size % 4 !== 0) {
      throw new UsageError(`${name} has ${buffer.size} bytes, and WebGPU can use only whole words`);
    }
    const [, outcome, hasFailed] = this.#probe(buffer);
    if (!hasFailed()) return this.#memory.stream.device.watchRefusal(name, outcome);
    throw new UsageError(`${name} cannot be imported: it belongs to another device, or its owner has destroyed it`, {
      fix: "create it on gpu.device, or give its device to Runtime.create",
    });
  }

  #takeBlock(size: number, label: string | undefined): Block {
    const { pages } = this.#memory;
    for (let block;;) {
      if ((block = this.#allocator.allocate(granulesFor(size)))) return block;
      if (pages.isFull || size > LARGEST_ALLOCATION) {
        this.#memory.refuse(size, label, "there are no addresses left for it");
      }
      this.#allocator.extend(pages.addZone(false) / GRANULE, pages.size / GRANULE, true);
    }
  }

  /** The allocation of `buffer`. One that is imported again keeps it, so that Cairn knows the bytes to be the same. */
  open(buffer: unknown, given: string | undefined, checkSize: (size: number) => void): Allocation {
    if (!isGPUBuffer(buffer)) throw new UsageError(`only a GPUBuffer can be imported, not ${describe(buffer)}`);
    const [memory, label, { size }] = [this.#memory, given ?? (buffer.label || undefined), buffer];
    checkSize(size);
    this.#checkNew(buffer, label === undefined ? "the GPUBuffer" : `the GPUBuffer ${JSON.stringify(label)}`);
    const known = this.#byBuffer.get(buffer);
    if (known) return known;
    const allocation = new Allocation(this.#takeBlock(size, label), size, memory.nextSerial(), label);
    const { pages } = allocation.foreign = new Import(buffer, allocation, memory.pages.size);
    allocation.counts = false;
    for (const page of pages) memory.pages.imported.add(page);
    this.#byBuffer.set(buffer, allocation);
    memory.stream.hasImports = true;
    return memory.admit(allocation, null);
  }

  freed({ foreign }: Allocation): void {
    if (foreign instanceof Import) this.#byBuffer.delete(foreign.buffer);
  }

  released({ foreign }: Allocation, block: Block): void {
    if (!(foreign instanceof Import)) return;
    const { pages, stream } = this.#memory;
    for (const page of foreign.pages) pages.imported.delete(page);
    this.#allocator.free(block);
    stream.device.generation++;
  }
}
