/** Turns stored commands into the runtime's own. Their jobs pass the same checks as a user's. */
import type { Argument } from "../jobs/arguments.ts";
import type { Command, Recording } from "../schedule/command.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { encodeJob, type Job, NO_PUSH } from "../jobs/job.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { PreparedJobs } from "../schedule/prepared_jobs.ts";
import type { Queue } from "../schedule/queue.ts";
import { type Sequences, sequencesOf } from "../jobs/sequences.ts";
import { checkTokens, type Token } from "../jobs/tokens.ts";
import { DESCRIPTOR_WORDS, type DescriptorKind, kindOfTag, WORD } from "../model/descriptor.ts";
import { type Heap, SamplerHeap } from "../resources/heap.ts";
import { decodeSampler } from "../model/sampler.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import { BORROWED, Resource } from "../resources/resource.ts";
import { spanIn, wordsIn } from "./consistency.ts";
import type { Data, Execute, Span, StoredArgument, StoredCall, StoredCommand } from "./format.ts";

/** An image, texel buffer or tensor of which only the descriptor is known. */
class Described extends Resource {
  readonly #words: Uint32Array;

  constructor(queue: Queue, range: Range, words: Uint32Array) {
    super(queue, range, BORROWED);
    this.#words = words;
  }

  override get descriptorKind(): DescriptorKind {
    return "image";
  }

  override describe(words: Uint32Array): void {
    words.set(this.#words);
  }
}

export class CommandReader {
  /** The live allocations, by serial number. */
  readonly allocations: Map<number, Allocation> = new Map();
  readonly lists: Recording[] = [];
  readonly #queue: Queue;
  readonly #kernels: readonly Kernel[];
  readonly #data: Uint8Array;

  constructor(queue: Queue, kernels: readonly Kernel[], data: Uint8Array) {
    this.#queue = queue;
    this.#kernels = kernels;
    this.#data = data;
  }

  bytes([offset, length]: Data): Uint8Array {
    return this.#data.subarray(offset, offset + length);
  }

  command(stored: StoredCommand): Command {
    switch (stored.op) {
      case "write":
        return { kind: "write", target: this.#range(stored.to), bytes: this.bytes(stored.data).slice() };
      case "copy":
        return { kind: "copy", source: this.#range(stored.from), target: this.#range(stored.to) };
      case "bind": {
        const heap = this.allocations.get(stored.heap)!.tenant as Heap<unknown>;
        return { kind: "bind", heap: heap.mirror, of: heap instanceof SamplerHeap ? "samplers" : "resources" };
      }
      case "bindSpan":
        return { kind: "bind", heap: this.#queue.machine.heaps.lodge(this.#range(stored.span)), of: stored.of };
      case "dispatch":
        return { kind: "dispatch", job: this.#job(stored.job, stored.job.record, { groups: stored.job.groups }) };
      case "indirect":
        return {
          kind: "dispatch",
          job: this.#job(stored.call, stored.record, { indirect: this.#buffer(stored.groups) }),
        };
      case "batch": {
        const jobs = new PreparedJobs(this.#queue.launcher);
        for (const job of stored.jobs) {
          jobs.count = job.number;
          jobs.add(this.#job(job, job.record, { groups: job.groups }));
        }
        jobs.count = stored.length;
        return { kind: "jobs", jobs };
      }
      case "execute":
        return { kind: "execute", sequences: this.#sequences(stored) };
      case "run":
        return { kind: "run", recording: this.lists[stored.list], times: stored.times };
    }
  }

  #range([serial, address, size]: Span): Range {
    return { allocation: this.allocations.get(serial)!, address, size };
  }

  #buffer(span: Span): Resource {
    return this.#queue.builtins.words(this.#range(span));
  }

  #argument(stored: StoredArgument): Argument {
    if (stored === null) return null;
    if ("buffer" in stored) return this.#buffer(stored.buffer);
    if ("value" in stored) return this.bytes(stored.value);
    const words = wordsIn(this.bytes(stored.descriptors));
    if (kindOfTag(words[WORD.tag]) === "sampler") return decodeSampler(words);
    const image = new Described(this.#queue, this.#range(spanIn(words)), words.subarray(0, DESCRIPTOR_WORDS));
    return words.length > DESCRIPTOR_WORDS
      ? { image, sampler: decodeSampler(words.subarray(DESCRIPTOR_WORDS)) }
      : image;
  }

  #job(call: StoredCall, record: number, grid: Pick<Job, "groups" | "indirect"> = { groups: 1 }): EncodedJob {
    const args = Object.fromEntries(
      Object.entries(call.args).map(([name, stored]) => {
        const isList = Array.isArray(stored);
        return [name, isList ? stored.map((item) => this.#argument(item)) : this.#argument(stored as StoredArgument)];
      }),
    ) as Record<string, Argument>;
    const job = { args, ...grid, record: BigInt(record), push: this.bytes(call.push) };
    return encodeJob(this.#kernels[call.kernel], job, NO_PUSH);
  }

  #sequences({ calls, max, unordered, ...stored }: Execute): Sequences {
    const jobs = calls.map((call) => this.#job(call, 0));
    const tokens = stored.tokens.map((token) => ({
      ...token,
      ...token.type === "kernel" && { kernels: jobs.map(({ kernel }) => kernel) },
      ..."from" in token && { from: { ...token.from, buffer: this.#buffer(token.from!.buffer) } },
    })) as Token[];
    checkTokens(tokens);
    const [count, order] = [stored.count, stored.order].map((span) => span && this.#buffer(span));
    return sequencesOf(this.#queue, jobs, { tokens, max, count, order, unordered });
  }
}
