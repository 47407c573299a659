/** Whether WebGPU's rules let a kernel bind given ranges of the pages as they are, and how. */
import type { Binding } from "../compiler/bindings.ts";
import type { BoundAccess } from "../compiler/variant.ts";
import type { DeviceLimits } from "../device/adapter.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { MOST_BIND_GROUPS } from "../kernels/pipelines.ts";
import type { Footprint, Touch } from "../jobs/footprint.ts";
import type { Page } from "../memory/allocation.ts";
import type { Pages } from "../memory/pages.ts";

type Extent = Readonly<Pick<Touch, "port" | "address" | "size">>;

/** The answer for one kernel and one choice of ranges. It holds until a buffer is replaced. */
export class NativeBindings {
  /** Why the ranges cannot be bound, if they cannot. */
  readonly obstacle: string | undefined;
  readonly access: BoundAccess;
  /** Tells its bind group from any other of the same pipeline. */
  readonly key: string;
  /** By port: which of a footprint's touches is the binding's, or -1 if it is null or a value. */
  readonly touchOf: readonly number[];
  readonly #extents: readonly Extent[];
  /** By touch. */
  readonly #pages: readonly (Page | undefined)[];

  constructor(kernel: Kernel, { touches }: Footprint, pages: Pages) {
    const { bindings } = kernel.lowered.analysis;
    const extents = this.#extents = touches.map(({ port, address, size }) => ({ port, address, size }));
    this.#pages = extents.map(({ address, size }) => size > 0 ? pages.at(address) : undefined);
    this.touchOf = bindings.map((binding) => extents.findIndex(({ port }) => port === binding.port));
    this.access = { lowering: "bound", promoted: bindings.map((binding) => this.#isPromoted(binding, bindings)) };
    this.obstacle = this.#misfit(kernel) ?? this.#overlap(bindings);
    this.key = bindings.map((binding) => {
      const extent = binding.kind === "uniform" && !this.pageOf(binding)?.importedAs
        ? undefined
        : this.#extentOf(binding);
      return extent && `${extent.address}+${extent.size}`;
    }).join();
  }

  /** Whether it is the answer for these touches too. */
  serves({ touches }: Footprint): boolean {
    if (touches.length !== this.#extents.length) return false;
    for (let index = 0; index < touches.length; index++) {
      const own = this.#extents[index], other = touches[index];
      if (own.port !== other.port || own.address !== other.address || own.size !== other.size) return false;
    }
    return true;
  }

  #extentOf({ port }: Binding): Extent | undefined {
    return this.#extents[this.touchOf[port]];
  }

  pageOf({ port }: Binding): Page | undefined {
    return this.#pages[this.touchOf[port]];
  }

  #shareBuffer(a: Binding, b: Binding): boolean {
    return this.pageOf(a)?.origin === this.pageOf(b)?.origin;
  }

  /** One buffer cannot be both writable and read-only in a dispatch, even in ranges that lie apart. */
  #isPromoted(binding: Binding, bindings: readonly Binding[]): boolean {
    return binding.kind === "readOnlyStorage" &&
      bindings.some((other) => other.kind === "readWriteStorage" && this.#shareBuffer(other, binding));
  }

  #misfit({ lowered, setting }: Kernel): string | undefined {
    for (const binding of lowered.analysis.bindings) {
      const why = this.#whyUnfit(binding, lowered.analysis.bindings, setting.device.limits);
      if (why) return `'${binding.name}' ${why}`;
    }
  }

  #whyUnfit(binding: Binding, all: readonly Binding[], limits: DeviceLimits): string | undefined {
    const { kind, from, type } = binding;
    const extent = this.#extentOf(binding);
    if (!extent) {
      const isValue = typeof from === "string" ? kind === "uniform" : from.source === "pushData";
      return isValue ? undefined : "is null";
    }
    const { address, size } = extent;
    if (size < type.size) return "is smaller than its type";
    const page = this.pageOf(binding)!;
    const foreign = page.importedAs?.foreign;
    if (kind === "uniform" && !foreign) return address % 4 === 0 ? undefined : "is misaligned";
    if (kind === "uniform") {
      // An imported uniform is bound as it is, since it may not allow a copy.
      const isWritten = all.some((other) => other.kind === "readWriteStorage" && this.#shareBuffer(other, binding));
      const fits = foreign!.allows("UNIFORM") && address % limits.minUniformBufferOffsetAlignment === 0 && !isWritten;
      return fits ? undefined : "cannot be bound as a uniform";
    }
    if (address % limits.minStorageBufferOffsetAlignment !== 0) return "starts between binding offsets";
    if (size % 4 !== 0) return "ends inside a word";
    if (address + size > page.end) return "spans pages";
  }

  /** WebGPU refuses writable bindings that overlap. */
  #overlap(bindings: readonly Binding[]): string | undefined {
    const writable = bindings.filter(({ kind, port }) => kind === "readWriteStorage" || this.access.promoted[port]);
    for (const [index, second] of writable.entries()) {
      for (const first of writable.slice(0, index)) {
        const a = this.#extentOf(first)!, b = this.#extentOf(second)!;
        if (a.address < b.address + b.size && b.address < a.address + a.size) {
          return `'${first.name}' and '${second.name}' overlap`;
        }
      }
    }
  }
}

/** Remembers the answers, since a chain of small dispatches asks for the same few again and again. */
export class NativeBindingsCache {
  readonly #pages: Pages;
  #generation = 0;
  /** By a hash of the ranges. Of two with the same hash, the later stays. */
  #known = new WeakMap<Kernel, Map<number, NativeBindings>>();

  constructor(pages: Pages) {
    this.#pages = pages;
  }

  get(kernel: Kernel, footprint: Footprint): NativeBindings {
    const { generation } = kernel.setting.device;
    if (generation !== this.#generation) [this.#known, this.#generation] = [new WeakMap(), generation];
    let known = this.#known.get(kernel);
    if (!known || known.size === MOST_BIND_GROUPS) this.#known.set(kernel, known = new Map());
    let hash = 0;
    for (const { address, size } of footprint.touches) {
      hash = (Math.imul(hash, 1000003) + address / 4 + 31 * size) & 0x3fffffff;
    }
    let bindings = known.get(hash);
    if (!bindings?.serves(footprint)) known.set(hash, bindings = new NativeBindings(kernel, footprint, this.#pages));
    return bindings;
  }
}
