/** Dispatches one job with native bindings, where WebGPU's rules allow it. */
import { ARGUMENT, ARGUMENT_WORDS, isSmallUniform, RECORD, wordsOf } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { roundUp } from "../wgsl/layout.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { Footprint, Touch } from "../jobs/footprint.ts";
import { loneGrid } from "./grid.ts";
import { beginLaunch, type Circumstances, finishLaunch, loneSource, type Machine } from "./launch.ts";
import { type NativeBindings, NativeBindingsCache } from "./native_bindings.ts";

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
  readonly #nativeBindings: NativeBindingsCache;
  /** By address. A page that a dispatch writes cannot also be its uniform, so uniforms are bound as copies. */
  readonly #snapshots = new Map<number, Snapshot>();
  #submission = -1;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#nativeBindings = new NativeBindingsCache(machine.memory.pages);
  }

  /** Memory may have changed without its allocation's version saying so. */
  dropSnapshots(): void {
    this.#submission = -1;
  }

  /** Dispatches `job`, or returns why it needs the indexed lowering. */
  launch(job: EncodedJob, footprint: Footprint, how: Circumstances): string | undefined {
    const { kernel } = job;
    if (kernel.unbindable) return kernel.unbindable;
    if (footprint.unbounded.length > 0) return "the host does not know a descriptor or address";
    if (footprint.withholdsWrites) return "a descriptor is read-only";
    const native = this.#nativeBindings.get(kernel, footprint);
    if (!native.obstacle) this.#dispatch(job, footprint, native, how);
    return native.obstacle;
  }

  #dispatch(job: EncodedJob, footprint: Footprint, native: NativeBindings, how: Circumstances): void {
    const { touches } = footprint;
    const { access, key, touchOf } = native;
    const { stream } = this.#machine;
    const { kernel } = job;
    const { bindings } = kernel.lowered.analysis;
    const [shape, grid] = loneGrid(stream, job);
    const pipeline = kernel.pipeline({ access, jobs: "header", grid: shape, loopProbe: kernel.loopProbe }, stream);
    let bytes = 0;
    for (const binding of bindings) if (binding.kind === "uniform") bytes += uniformBytes(binding);
    beginLaunch(this.#machine, kernel, pipeline, bytes, bindings.length);
    const offsets: number[] = [];
    for (const binding of bindings) {
      if (binding.kind !== "uniform") continue;
      const index = touchOf[binding.port];
      if (index < 0) offsets.push(this.#value(binding, job));
      else offsets.push(native.pageOf(binding)!.importedAs ? 0 : this.#snapshot(binding, touches[index]));
    }
    const bindingOf = (binding: Binding): GPUBufferBinding => {
      const [page, isUniform] = [native.pageOf(binding)!, binding.kind === "uniform"];
      if (isUniform && !page?.importedAs) return { buffer: stream.ring, size: uniformBytes(binding) };
      const { address, size } = touches[touchOf[binding.port]];
      return { buffer: page.buffer, offset: address - page.origin, size: isUniform ? binding.type.size : size };
    };
    finishLaunch(this.#machine, {
      kernel,
      lowering: "bound",
      reason: REASON,
      jobs: 1,
      origin: "single",
      apart: how.apart,
      unchained: how.unchained,
      source: loneSource(job, footprint),
      pipeline,
      grid,
      groups: job.groups,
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
    memory.pages.copyOut(address, roundUp(size, 4), stream.ring, offset);
    this.#snapshots.set(address, { offset, size, serial, version });
    return offset;
  }
}
