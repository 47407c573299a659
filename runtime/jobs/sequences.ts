/** What users pass to `execute`, and its checked, encoded form. */
import { NONE, RECORD } from "../compiler/abi.ts";
import { UsageError } from "../base/errors.ts";
import type { Range } from "../memory/allocation.ts";
import { type Owner, type Resource, wordsIn } from "../resources/resource.ts";
import { checkKeys, plural } from "../base/validate.ts";
import { checkSequenceCount } from "../model/limits.ts";
import { checkArgumentName } from "./argument_rules.ts";
import type { Arguments } from "./arguments.ts";
import { checkWithoutRecord } from "./dispatch_rules.ts";
import type { EncodedJob } from "./encoded_job.ts";
import { encodeJob } from "./job.ts";
import { checkKernel } from "../kernels/kernel.ts";
import { bytesRead, checkTokens, streamOf, type Token } from "./tokens.ts";

/** Commands that the GPU has written, and how to read them. */
export interface GeneratedCommands {
  /** The layout of a sequence, and the stream that each token reads. */
  readonly tokens: readonly Token[];
  /** How many sequences there are; with `count`, at most how many. */
  readonly max: number;
  /** A buffer whose first `u32` is the number of sequences. */
  readonly count?: Resource;
  /** A buffer of `u32`: step `s` runs sequence `order[s]`. */
  readonly order?: Resource;
  /** Promises that no sequence depends on another, so that each kernel's sequences run as one dispatch. */
  readonly unordered?: boolean;
  /** Arguments, the same for all sequences. Each kernel takes those that it has. */
  readonly args?: Arguments;
}

/** Copies `words` words of a stream into each sequence's record. Without a stream, it writes the sequence's index. */
export interface Patch {
  readonly to: number;
  readonly words: number;
  readonly stream?: Range;
  readonly offset: number;
  readonly stride: number;
  readonly divisor: number;
}

export interface Sequences {
  /** One for each kernel of the table, with the arguments and the push data that its sequences start from. */
  readonly jobs: readonly EncodedJob[];
  /** The kernel token's patch goes to the record's number, which is set last. */
  readonly patches: readonly Patch[];
  readonly max: number;
  readonly count?: Range;
  readonly order?: Range;
  readonly unordered: boolean;
}

/** How many elements the stream of `patch` has. */
export function elementsOf({ stream, offset, stride, words }: Patch): number {
  const spare = stream ? stream.size - 4 * (offset + words) : 0;
  return spare < 0 ? 0 : stride === 0 ? NONE : Math.floor(spare / (4 * stride)) + 1;
}

function patchOf(token: Token, owner: Owner): Patch[] {
  const from = streamOf(token);
  const to = "offset" in token
    ? RECORD.push + token.offset / 4
    : { kernel: RECORD.number, record: RECORD.shaderRecord, dispatch: RECORD.groups }[token.type];
  if (!from) return token.type === "kernel" ? [] : [{ to, words: 1, offset: 0, stride: 0, divisor: 1 }];
  const stream = wordsIn(from.buffer, owner, `the stream of the ${token.type} token`, 0);
  return [{
    to,
    words: bytesRead(token) / 4,
    stream,
    offset: from.offset / 4,
    stride: from.stride / 4,
    divisor: from.divisor,
  }];
}

export function encodeSequences(owner: Owner, commands: GeneratedCommands, push: Uint32Array): Sequences {
  checkKeys(commands, "execute's options", ["tokens", "max", "count", "order", "unordered", "args"]);
  const { tokens, args = {} } = commands;
  checkTokens(tokens);
  const kernels = (tokens[0] as Token & { type: "kernel" }).kernels.map((kernel) => checkKernel(kernel, owner));
  for (const name in args) checkArgumentName(kernels.map(({ program }) => program), name);
  const record = tokens.some(({ type }) => type === "record") ? 0n : undefined;
  const jobs = kernels.map((kernel) => {
    if (record === undefined) checkWithoutRecord(kernel.program, "layout");
    const own = Object.fromEntries(Object.entries(args).filter(([name]) => kernel.accepted.has(name)));
    return encodeJob(kernel, { args: own, groups: 1, record }, push);
  });
  return sequencesOf(owner, jobs, commands);
}

/** `jobs` stand for the kernels and arguments of `commands`, whose tokens have been checked. */
export function sequencesOf(owner: Owner, jobs: readonly EncodedJob[], commands: GeneratedCommands): Sequences {
  const { tokens, unordered = false } = commands;
  const max = checkSequenceCount(commands.max);
  const count = commands.count === undefined ? undefined : wordsIn(commands.count, owner, "count", 1);
  const order = commands.order === undefined ? undefined : wordsIn(commands.order, owner, "order", count ? 0 : max);
  const patches = tokens.flatMap((token) => patchOf(token, owner));
  // With a count or an order, only the GPU knows which elements are read.
  const short = !count && !order && patches.find((patch) => elementsOf(patch) * patch.divisor < max);
  if (short) {
    const held = plural(elementsOf(short) * short.divisor, "sequence");
    throw new UsageError(
      `the stream ${short.stream!.allocation.name} is too short: it holds ${held}, and max is ${max}`,
    );
  }
  return { jobs, patches, max, count, order, unordered: !!unordered };
}

/** All that the GPU reads the commands from: each patch's stream, then the count and the order. */
export function streamsOf({ patches, count, order }: Sequences): (Range | undefined)[] {
  return [...patches.map(({ stream }) => stream), count, order];
}
