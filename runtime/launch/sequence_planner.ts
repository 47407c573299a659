/**
 * Has Cairn's own kernels write the plan of generated commands in the pages. The plan is then copied out, because a
 * writable page cannot also hold indirect arguments, and the user's kernels read it as their job table.
 */
import { ISSUED, NONE } from "../compiler/abi.ts";
import { addMove, type Move } from "../device/mover.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import { copyWithin } from "../memory/copies.ts";
import type { Memory } from "../memory/memory.ts";
import source from "./builtin/plan.wgsl" with { type: "text" };
import type { Builtin, BuiltinKernels } from "./builtin_kernels.ts";
import type { Fault } from "./fault.ts";
import { MOST_GENERATED_GROUPS, MOST_SAFE_INDIRECT, type SequencePlan } from "./sequence_plan.ts";

/** Where the GPU finds what the host could not write: the streams of an `execute`, or each indirect dispatch's size. */
export type Inputs = { readonly streams: readonly (Range | undefined)[] } | { readonly sizes: readonly Range[] };

const PROBLEM_BYTES = 24;

function describeProblem([count, cause, sequence, x, y, z]: Uint32Array): Fault {
  const subject = sequence >= ISSUED ? "an indirect dispatch" : `sequence ${sequence}`;
  const all = x === NONE ? "indirect dispatches that were fused" : `the sequences of kernel index ${x}`;
  const reason = [
    `${subject} was skipped: kernel index ${x} is out of range for a table of ${y}`,
    `${subject} was skipped: its size of ${x} × ${y} × ${z} workgroups is over the limit of ${MOST_GENERATED_GROUPS}`,
    `${subject} was skipped: it is out of range for one of the streams`,
    `${all} were skipped: their total size is over the limit of ${y} workgroups`,
  ][cause];
  return { kind: "bad-sequence", reason, count, sequence: sequence >= ISSUED ? undefined : sequence };
}

export class SequencePlanner {
  readonly #memory: Memory;
  readonly #builtins: BuiltinKernels;
  readonly #entries = new Map<string, Builtin>();
  /** Where problems are noted, from the first plan that may have one until they are collected. */
  #problems: Allocation | undefined;

  constructor(memory: Memory, builtins: BuiltinKernels) {
    this.#memory = memory;
    this.#builtins = builtins;
  }

  get isPending(): boolean {
    return !!this.#problems;
  }

  #entry(entryPoint: string): Builtin {
    if (!this.#entries.has(entryPoint)) {
      const ROW_LIMIT = this.#memory.stream.device.limits.maxComputeWorkgroupsPerDimension;
      this.#entries.set(entryPoint, {
        source,
        entryPoint,
        constants: { MOST_GROUPS: MOST_GENERATED_GROUPS, ROW_LIMIT },
      });
    }
    return this.#entries.get(entryPoint)!;
  }

  /** Returns the buffer that holds the finished plan until the next call. */
  plan({ shape, head, words }: SequencePlan, inputs: Inputs, checked: boolean): GPUBuffer {
    const [memory, builtins] = [this.#memory, this.#builtins];
    // The user did not ask for indirect dispatches to share a limit, and so hears of it in any mode.
    const audits = checked || "sizes" in inputs && inputs.sizes.length > MOST_SAFE_INDIRECT;
    if (audits && !this.#problems?.block) {
      this.#problems = memory.allocateScratch(PROBLEM_BYTES, "sequence problems", new Uint8Array(0));
    }
    const allocation = memory.allocateScratch(4 * words, "sequence plan");
    const own = { shape, plan: builtins.words(allocation) };
    const run = (entryPoint: string, threads: number[], args = {}): void =>
      builtins.run(this.#entry(entryPoint), { args: { ...own, ...args }, threads });
    try {
      memory.pages.write(allocation.address, new Uint8Array(head.buffer), head.byteLength);
      if ("sizes" in inputs) {
        const [moves, counts] = [[] as Move[], allocation.address + 4 * shape.counts];
        inputs.sizes.forEach(({ address, size }, index) => addMove(moves, address, counts + index * size, size));
        copyWithin(memory, moves);
        run("measure", [shape.sequences]);
      } else {
        run("decode", [shape.sequences], { streams: inputs.streams.map((at) => at ? builtins.words(at) : null) });
      }
      if (shape.unordered) {
        run("sum", [shape.chunks, shape.kernels]);
        run("scan", [shape.kernels]);
        run("spread", [shape.chunks, shape.kernels]);
        run("map", [shape.cells, shape.kernels]);
      }
      if (audits) {
        const threads = Math.max(checked ? shape.sequences : 0, shape.kernels);
        run("audit", [threads], { problems: builtins.words(this.#problems!), checked: Number(checked) });
      }
      const table = memory.stream.scratch("sequences", allocation.size);
      memory.pages.copyOut(allocation.address, allocation.size, table, 0);
      return table;
    } finally {
      memory.free(allocation);
    }
  }

  /** The problems of all plans so far that have not been collected yet. */
  async collect(): Promise<Fault[]> {
    const problems = this.#problems;
    this.#problems = undefined;
    if (!problems?.block) return [];
    const read = this.#memory.pages.read(problems.address, PROBLEM_BYTES);
    this.#memory.free(problems);
    const words = new Uint32Array((await read).buffer);
    return words[0] > 0 ? [describeProblem(words)] : [];
  }
}
