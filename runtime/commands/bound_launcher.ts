/** Dispatches one job with native bindings, where WebGPU's rules allow it. */
import { ARGUMENT, ARGUMENT_WORDS, isSmallUniform, RECORD, wordsOf } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { roundUp } from "../wgsl/layout.ts";
import type { EncodedJob } from "./encoded_job.ts";
import type { Footprint, Touch } from "./footprint.ts";
import { loneGrid } from "./grid.ts";
import { beginLaunch, finishLaunch, type Machine } from "./launch.ts";

/** A uniform's bytes, copied from a page to the ring. */
interface Snapshot {
  readonly offset: number;
  readonly size: number;
  readonly serial: number;
  readonly version: number;
}

const REASON = "the host knows every binding";

function uniformBytes({ type }: Binding): number {
  return roundUp(type.size, 16);
}

export class BoundLauncher {
  readonly #machine: Machine;
  /** By address. A page that a dispatch writes cannot also be its uniform, so uniforms are bound as copies. */
  readonly #snapshots = new Map<number, Snapshot>();
  #submission = -1;

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  /** Memory may have changed without its allocation's version saying so. */
  dropSnapshots(): void {
    this.#submission = -1;
  }

  /** Dispatches `job`, or returns why it needs the indexed lowering. */
  launch(job: EncodedJob, footprint: Footprint): string | undefined {
    const { kernel } = job;
    if (kernel.unbindable) return kernel.unbindable;
    if (footprint.unbounded.length > 0) return "the host does not know a descriptor or address";
    if (footprint.withholdsWrites) return "a descriptor is read-only";
    const { bindings } = kernel.lowered.analysis;
    const touches: (Touch | undefined)[] = [];
    for (let index = 0; index < footprint.count; index++) {
      touches[footprint.touches[index].port] = footprint.touches[index];
    }
    const promoted = bindings.map((binding) => this.#isPromoted(binding, bindings, touches));
    for (const binding of bindings) {
      const obstacle = this.#obstacle(binding, touches[binding.port]);
      if (obstacle) return `'${binding.name}' ${obstacle}`;
    }
    const overlap = findOverlap(bindings, touches, promoted);
    if (!overlap) this.#dispatch(job, touches, promoted);
    return overlap;
  }

  #pageOf({ address }: Touch): number {
    return Math.floor(address / this.#machine.memory.pageSize);
  }

  /** One buffer cannot be both writable and read-only in a dispatch, even in ranges that lie apart. */
  #isPromoted({ kind, port }: Binding, bindings: readonly Binding[], touches: readonly (Touch | undefined)[]): boolean {
    const own = touches[port];
    return kind === "readOnlyStorage" && !!own && bindings.some((other) => {
      const touch = touches[other.port];
      return other.kind === "readWriteStorage" && !!touch && this.#pageOf(touch) === this.#pageOf(own);
    });
  }

  #obstacle({ kind, from, type }: Binding, touch: Touch | undefined): string | undefined {
    const { memory: { pageSize }, stream } = this.#machine;
    if (!touch) {
      const isValue = kind === "uniform" && typeof from === "string" ||
        typeof from === "object" && from.source === "pushData";
      return isValue ? undefined : "is null";
    }
    const { address, size } = touch;
    if (size < type.size) return "is smaller than its type";
    if (kind === "uniform") return address % 4 === 0 ? undefined : "is misaligned";
    if (address % stream.device.limits.minStorageBufferOffsetAlignment !== 0) return "starts between binding offsets";
    if (size % 4 !== 0) return "ends inside a word";
    if (address % pageSize + size > pageSize) return "spans pages";
  }

  #dispatch(job: EncodedJob, touches: readonly (Touch | undefined)[], promoted: readonly boolean[]): void {
    const { stream, memory } = this.#machine;
    const { kernel } = job;
    const { bindings } = kernel.lowered.analysis;
    const [shape, grid] = loneGrid(stream, job);
    const access = { lowering: "bound", promoted } as const;
    const pipeline = kernel.pipeline({ access, jobs: "header", grid: shape, loopProbe: kernel.loopProbe }, stream);
    let bytes = 0;
    let key = "";
    for (const binding of bindings) {
      if (binding.kind === "uniform") bytes += uniformBytes(binding);
      else key += `${touches[binding.port]!.address}+${touches[binding.port]!.size},`;
    }
    beginLaunch(this.#machine, kernel, pipeline, bytes, bindings.length);
    const offsets: number[] = [];
    for (const binding of bindings) {
      const touch = touches[binding.port];
      if (binding.kind === "uniform") offsets.push(touch ? this.#snapshot(binding, touch) : this.#value(binding, job));
    }
    const bindingOf = (binding: Binding): GPUBufferBinding => {
      if (binding.kind === "uniform") return { buffer: stream.ring, size: uniformBytes(binding) };
      const touch = touches[binding.port]!;
      const { buffer } = memory.pages[this.#pageOf(touch)].backing;
      return { buffer, offset: touch.address % memory.pageSize, size: touch.size };
    };
    finishLaunch(this.#machine, {
      kernel,
      lowering: "bound",
      reason: REASON,
      jobs: 1,
      origin: "single",
      source: job,
      pipeline,
      grid,
      groups: job.groups,
      record: job.words,
      offsets,
      key,
      bindings: () => bindings.map(bindingOf),
    });
  }

  #value(binding: Binding, { kernel, words, extras }: EncodedJob): number {
    const { stream } = this.#machine;
    const { from, port, type } = binding;
    const at = kernel.lowered.layout.offsets[port];
    const inRecord = isSmallUniform(binding);
    const start = typeof from === "object"
      ? RECORD.push + from.pushOffset / 4
      : inRecord
      ? at + ARGUMENT_WORDS
      : words[at + ARGUMENT.address];
    const offset = stream.reserve(uniformBytes(binding));
    const source = inRecord ? words : extras;
    for (let word = wordsOf(type.size); word-- > 0;) stream.ringWords[offset / 4 + word] = source[start + word];
    return offset;
  }

  #snapshot(binding: Binding, { allocation: { serial, version }, address }: Touch): number {
    const { stream, memory } = this.#machine;
    if (this.#submission !== stream.submission) this.#snapshots.clear();
    this.#submission = stream.submission;
    const { size } = binding.type;
    const held = this.#snapshots.get(address);
    if (held?.serial === serial && held.version === version && held.size === size) return held.offset;
    const offset = stream.reserve(uniformBytes(binding));
    memory.copyOut(address, roundUp(size, 4), stream.ring, offset);
    this.#snapshots.set(address, { offset, size, serial, version });
    return offset;
  }
}

/** WebGPU refuses writable bindings that overlap. */
function findOverlap(
  bindings: readonly Binding[],
  touches: readonly (Touch | undefined)[],
  promoted: readonly boolean[],
): string | undefined {
  const writable = bindings.filter(({ kind, port }) => kind === "readWriteStorage" || promoted[port]);
  for (let second = 1; second < writable.length; second++) {
    for (let first = 0; first < second; first++) {
      const a = touches[writable[first].port]!, b = touches[writable[second].port]!;
      if (a.address < b.address + b.size && b.address < a.address + a.size) {
        return `'${writable[first].name}' and '${writable[second].name}' overlap`;
      }
    }
  }
}
