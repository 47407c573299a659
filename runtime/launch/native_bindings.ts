/** Whether WebGPU's rules let a kernel bind given ranges of the pages as they are, and how. */
import type { Binding } from "../compiler/bindings.ts";
import type { BoundAccess } from "../compiler/variant.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { MOST_BIND_GROUPS } from "../kernels/pipelines.ts";
import type { Footprint, Touch } from "../jobs/footprint.ts";

type Extent = Readonly<Pick<Touch, "port" | "address" | "size">>;

/** The answer for one kernel and one choice of ranges. Nothing that it depends on can change. */
export class NativeBindings {
  /** Why the ranges cannot be bound, if they cannot. */
  readonly obstacle: string | undefined;
  readonly access: BoundAccess;
  /** Tells its bind group from any other of the same pipeline. */
  readonly key: string;
  /** By port: which of a footprint's touches is the binding's, or -1 if it is null or a value. */
  readonly touchOf: readonly number[];
  readonly #extents: readonly Extent[];
  readonly #pageSize: number;

  constructor(kernel: Kernel, { touches }: Footprint, pageSize: number) {
    const { bindings } = kernel.lowered.analysis;
    const extents = this.#extents = touches.map(({ port, address, size }) => ({ port, address, size }));
    this.#pageSize = pageSize;
    this.touchOf = bindings.map((binding) => extents.findIndex(({ port }) => port === binding.port));
    this.access = { lowering: "bound", promoted: bindings.map((binding) => this.#isPromoted(binding, bindings)) };
    this.obstacle = this.#misfit(kernel) ?? this.#overlap(bindings);
    this.key = bindings.map((binding) => {
      const extent = binding.kind === "uniform" ? undefined : this.#extentOf(binding);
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

  #pageOf(binding: Binding): number {
    return Math.floor((this.#extentOf(binding)?.address ?? NaN) / this.#pageSize);
  }

  /** One buffer cannot be both writable and read-only in a dispatch, even in ranges that lie apart. */
  #isPromoted(binding: Binding, bindings: readonly Binding[]): boolean {
    return binding.kind === "readOnlyStorage" &&
      bindings.some((other) => other.kind === "readWriteStorage" && this.#pageOf(other) === this.#pageOf(binding));
  }

  #misfit({ lowered, setting }: Kernel): string | undefined {
    for (const binding of lowered.analysis.bindings) {
      const why = this.#whyUnfit(binding, setting.device.limits.minStorageBufferOffsetAlignment);
      if (why) return `'${binding.name}' ${why}`;
    }
  }

  #whyUnfit(binding: Binding, alignment: number): string | undefined {
    const { kind, from, type } = binding;
    const extent = this.#extentOf(binding);
    if (!extent) {
      const isValue = typeof from === "string" ? kind === "uniform" : from.source === "pushData";
      return isValue ? undefined : "is null";
    }
    const { address, size } = extent;
    if (size < type.size) return "is smaller than its type";
    if (kind === "uniform") return address % 4 === 0 ? undefined : "is misaligned";
    if (address % alignment !== 0) return "starts between binding offsets";
    if (size % 4 !== 0) return "ends inside a word";
    if (address % this.#pageSize + size > this.#pageSize) return "spans pages";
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
  readonly #pageSize: number;
  /** By a hash of the ranges. Of two with the same hash, the later stays. */
  readonly #known = new WeakMap<Kernel, Map<number, NativeBindings>>();

  constructor(pageSize: number) {
    this.#pageSize = pageSize;
  }

  get(kernel: Kernel, footprint: Footprint): NativeBindings {
    let known = this.#known.get(kernel);
    if (!known || known.size === MOST_BIND_GROUPS) this.#known.set(kernel, known = new Map());
    let hash = 0;
    for (const { address, size } of footprint.touches) {
      hash = (Math.imul(hash, 1000003) + address / 4 + 31 * size) & 0x3fffffff;
    }
    let bindings = known.get(hash);
    if (!bindings?.serves(footprint)) known.set(hash, bindings = new NativeBindings(kernel, footprint, this.#pageSize));
    return bindings;
  }
}
