/**
 * Turns moves of bytes between two buffers into operations. WebGPU's copy command takes only whole words, and costs as
 * much for 4 bytes as for thousands, so unaligned moves and crowds of small ones go to one dispatch of move.wgsl.
 */
import code from "./builtin/move.wgsl" with { type: "text" };
import { COMPUTE_STAGE, type Device, USAGE } from "./device.ts";
import { foldedGrid, type Operation } from "./operations.ts";

/** Bytes on their way from one offset or address to another. */
export interface Move {
  readonly from: number;
  readonly to: number;
  size: number;
}

/** Moves from one buffer to another. No two may have a byte of `target` in common, and all are from one page. */
export interface Leg {
  readonly source: GPUBuffer;
  readonly target: GPUBuffer;
  readonly moves: readonly Move[];
}

/** The stream's ring, in which the kernel's table goes. */
export interface Ring {
  readonly ring: GPUBuffer;
  readonly ringWords: Uint32Array;
  reserve(bytes: number): number;
}

/** A workgroup moves at most this much. A longer move that is aligned keeps its copy command. */
const ROW_BYTES = 2048;
const ROW_WORDS = 3;
const HEAD_WORDS = 4;
/** A dispatch costs about as much as so many copy commands. */
const FEWEST_FUSED = 32;
/** The kernel is compiled for aligned moves once it would have replaced so many commands. */
const PRICE = 1024;
/** Every device can bind this much. */
const SMALLEST_WINDOW = 2 ** 27;

/** Adds a move to `moves`, as part of the last one if it goes on where that ends. */
export function addMove(moves: Move[], from: number, to: number, size: number): void {
  const last = moves.length > 0 ? moves[moves.length - 1] : undefined;
  if (last && last.from + last.size === from && last.to + last.size === to) last.size += size;
  else moves.push({ from, to, size });
}

function isAligned({ from, to, size }: Move): boolean {
  return ((from | to | size) & 3) === 0;
}

export class Mover {
  readonly #device: Device;
  readonly #host: Ring;
  #kernel: { readonly pipeline: GPUComputePipeline; readonly layout: GPUBindGroupLayout } | undefined;
  #replaceable = 0;
  /** An imported buffer may be larger than a binding. The kernel sees it in windows of this size, which no page spans. */
  readonly #window: number;
  /** By source and target, and then by their windows. */
  readonly #bindGroups = new Map<GPUBuffer, Map<GPUBuffer, Map<string, GPUBindGroup>>>();
  #generation = 0;

  constructor(device: Device, host: Ring) {
    this.#device = device;
    this.#host = host;
    this.#window = Math.max(SMALLEST_WINDOW, 2 ** Math.floor(Math.log2(device.limits.maxStorageBufferBindingSize)));
  }

  /** The most of the ring that `count` moves of `bytes` in all take, if they go to `targets`. */
  roomFor(count: number, bytes: number, targets: readonly GPUBuffer[]): number {
    const head = 4 * HEAD_WORDS + this.#device.limits.minUniformBufferOffsetAlignment;
    const windows = targets.reduce((sum, { size }) => sum + Math.ceil(size / this.#window), 0);
    return windows * head + 4 * ROW_WORDS * (count + windows + Math.ceil(bytes / ROW_BYTES));
  }

  /** Adds to `operations`, and returns them. */
  move(leg: Leg, operations: Operation[] = []): Operation[] {
    const [{ source, target, moves }, window] = [leg, this.#window];
    // An imported buffer may allow only one of the two ways.
    const fuses = this.#repays(moves) && !!(source.usage & target.usage & USAGE.storage);
    const copies = !!(source.usage & USAGE.copySrc);
    const rowsByWindow: number[][] = [];
    for (const move of moves) {
      const { from, to, size } = move;
      if (copies && isAligned(move) && !(fuses && size <= ROW_BYTES)) {
        operations.push({ kind: "copy", source, from, target, to, size });
        continue;
      }
      for (let done = 0, part; done < size; done += part) {
        const offset = (to + done) % window;
        part = Math.min(ROW_BYTES, size - done, window - offset);
        (rowsByWindow[Math.floor((to + done) / window)] ??= []).push((from + done) % window, offset, part);
      }
    }
    rowsByWindow.forEach((rows, nth) => operations.push(this.#dispatch(leg, nth * window, rows)));
    return operations;
  }

  #repays(moves: readonly Move[]): boolean {
    const small = moves.reduce((count, { size }) => count + Number(size <= ROW_BYTES), 0);
    return small >= FEWEST_FUSED && (!!this.#kernel || (this.#replaceable += small) >= PRICE);
  }

  #dispatch(leg: Leg, to: number, rows: readonly number[]): Operation {
    const [host, count] = [this.#host, rows.length / ROW_WORDS];
    const offset = host.reserve(4 * (HEAD_WORDS + rows.length));
    const first = offset / 4 + HEAD_WORDS;
    host.ringWords.set([first, count], offset / 4);
    host.ringWords.set(rows, first);
    const { pipeline, layout } = this.#kernel ??= this.#compile();
    const bindGroup = this.#bindGroup(layout, leg, to);
    return { kind: "dispatch", pipeline, bindGroup, offsets: [offset], grid: foldedGrid(this.#device.limits, count) };
  }

  #compile(): { pipeline: GPUComputePipeline; layout: GPUBindGroupLayout } {
    const { gpu } = this.#device;
    const entries = (["uniform", "read-only-storage", "read-only-storage", "storage"] as const).map((type, binding) => (
      { binding, visibility: COMPUTE_STAGE, buffer: { type, hasDynamicOffset: type === "uniform" } }
    ));
    return this.#device.guard("the kernel that moves bytes", () => {
      const layout = gpu.createBindGroupLayout({ entries });
      const pipeline = gpu.createComputePipeline({
        layout: gpu.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute: { module: gpu.createShaderModule({ code }), entryPoint: "main" },
      });
      return { pipeline, layout };
    });
  }

  /** `to` is the start of the target's window. */
  #bindGroup(layout: GPUBindGroupLayout, { source, target, moves }: Leg, to: number): GPUBindGroup {
    const [device, window, { ring }] = [this.#device, this.#window, this.#host];
    if (this.#generation !== device.generation) this.#bindGroups.clear();
    this.#generation = device.generation;
    const from = moves[0].from - moves[0].from % window;
    const byTarget = this.#bindGroups.get(source) ?? new Map<GPUBuffer, Map<string, GPUBindGroup>>();
    const [known, key] = [byTarget.get(target) ?? new Map<string, GPUBindGroup>(), `${from},${to}`];
    if (!known.has(key)) {
      const windowOf = (buffer: GPUBuffer, offset: number): GPUBufferBinding => (
        { buffer, offset, size: Math.min(window, buffer.size - offset) }
      );
      const entries = [
        { buffer: ring, size: 4 * HEAD_WORDS },
        { buffer: ring },
        windowOf(source, from),
        windowOf(target, to),
      ].map((resource, binding) => ({ binding, resource }));
      known.set(key, device.guard("a binding", () => device.gpu.createBindGroup({ layout, entries })));
      this.#bindGroups.set(source, byTarget.set(target, known));
    }
    return known.get(key)!;
  }
}
