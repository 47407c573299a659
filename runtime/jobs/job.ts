/** What users pass to `dispatch`, and the checked, encoded form that everything after that works on. */
import { NONE, RECORD } from "../compiler/abi.ts";
import { UsageError } from "../base/errors.ts";
import { setAddressAt } from "../model/descriptor.ts";
import { checkPushRange, countGroups } from "../model/limits.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import { checkResource, type Resource, wordsIn } from "../resources/resource.ts";
import { bytesOf, checkKeys, describe } from "../base/validate.ts";
import { type Arguments, encodeArguments } from "./arguments.ts";
import { checkWithoutRecord, GRID_WORDS } from "./dispatch_rules.ts";
import { EncodedJob } from "./encoded_job.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** A count along x, or along each of up to three axes. */
export type Extent = number | readonly number[];

/** One run of a kernel. It has exactly one of `threads`, `groups` and `indirect`. */
export interface Job {
  /** The bindings that no mapping covers, by their WGSL names. */
  readonly args?: Arguments;
  /** How many invocations to run. It is rounded up to whole workgroups. */
  readonly threads?: Extent;
  /** How many workgroups to run. It may be more than the device's limit for one axis. */
  readonly groups?: Extent;
  /** A buffer whose first three `u32` are the counts of workgroups when the job runs. */
  readonly indirect?: Resource;
  /** The shader record, or its address, for `record…` mappings. */
  readonly record?: Resource | bigint;
  /** Bytes that replace the start of the push data for this job alone. */
  readonly push?: ArrayBufferView | ArrayBuffer;
}

/** For jobs that bring their own push data, or read none. */
export const NO_PUSH: Uint32Array = new Uint32Array(PUSH_BYTES / 4);
const JOB_KEYS = ["args", "threads", "groups", "indirect", "record", "push"];

function encodeGrid(kernel: Kernel, { threads, groups, indirect }: Job, into: EncodedJob): void {
  const extent = threads ?? groups;
  const what = threads === undefined ? "groups" : "threads";
  if (Number(threads !== undefined) + Number(groups !== undefined) + Number(indirect !== undefined) !== 1) {
    throw new UsageError(`a dispatch of '${kernel.label}' needs exactly one of threads, groups and indirect`);
  }
  const { workgroupSize } = kernel.program;
  into.groups = countGroups(indirect === undefined ? extent! : 1, what, workgroupSize, into.words, RECORD.groups);
}

function recordAddress(kernel: Kernel, record: Job["record"]): number {
  if (record === undefined) {
    if (kernel.usesRecord) checkWithoutRecord(kernel.program, "dispatch", "pass record");
    return 0;
  }
  const address = typeof record === "bigint" ? record : checkResource(record, kernel.setting.owner, "record").address;
  if (address >= 0n && address < 2n ** 53n && address % 4n === 0n) return Number(address);
  throw new UsageError(`a shader record cannot be at address ${describe(address)}`, { fix: "use a multiple of 4" });
}

/** Checks `job` and encodes it with the push data of this moment. On an error, `into` holds nothing of use. */
export function encodeJob(kernel: Kernel, job: Job, push: Uint32Array, into = new EncodedJob(kernel)): EncodedJob {
  checkKeys(job, "a dispatch", JOB_KEYS);
  const { words } = into;
  const { pushWords } = kernel.lowered.layout;
  encodeGrid(kernel, job, into);
  words[RECORD.number] = NONE;
  setAddressAt(words, RECORD.shaderRecord, recordAddress(kernel, job.record));
  for (let word = 0; word < pushWords; word++) words[RECORD.push + word] = push[word];
  if (job.push !== undefined) {
    const bytes = bytesOf(job.push, "a job's push data");
    checkPushRange(0, bytes.length);
    for (let at = Math.min(bytes.length, 4 * pushWords); at-- > 0;) into.view.setUint8(4 * RECORD.push + at, bytes[at]);
  }
  encodeArguments(kernel, job.args ?? {}, into);
  into.indirect = undefined;
  if (job.indirect !== undefined) {
    const { allocation, address } = wordsIn(job.indirect, kernel.setting.owner, "indirect", GRID_WORDS, "COPY_SRC");
    into.indirect = { allocation, address, size: 4 * GRID_WORDS };
    into.shape += "i";
  }
  return into;
}
