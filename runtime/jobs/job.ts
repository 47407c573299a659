/** What users pass to `dispatch`, and the checked, encoded form that everything after that works on. */
import { NONE, RECORD } from "../compiler/abi.ts";
import { LimitError, UsageError } from "../base/errors.ts";
import { setAddressAt } from "../model/descriptor.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import { checkResource, type Resource, wordsIn } from "../resources/resource.ts";
import { bytesOf, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { type Arguments, encodeArguments } from "./arguments.ts";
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

export const MOST_GROUPS = 2 ** 31;
/** For jobs that bring their own push data, or read none. */
export const NO_PUSH: Uint32Array = new Uint32Array(PUSH_BYTES / 4);
const JOB_KEYS = ["args", "threads", "groups", "indirect", "record", "push"];

function encodeGrid(kernel: Kernel, { threads, groups, indirect }: Job, into: EncodedJob): void {
  const extent = threads ?? groups;
  const what = threads === undefined ? "groups" : "threads";
  if (Number(threads !== undefined) + Number(groups !== undefined) + Number(indirect !== undefined) !== 1) {
    throw new UsageError(`a dispatch of '${kernel.label}' needs exactly one of threads, groups and indirect`);
  }
  const isList = Array.isArray(extent);
  if (isList && (extent.length < 1 || extent.length > 3)) {
    throw new UsageError(`${what} takes one to three numbers, not ${extent.length}`);
  }
  const { workgroupSize } = kernel.program;
  const { words } = into;
  into.groups = 1;
  words[RECORD.groups] = words[RECORD.groups + 1] = words[RECORD.groups + 2] = 1;
  for (let axis = 0, axes = isList ? extent.length : Number(indirect === undefined); axis < axes; axis++) {
    const given = checkInteger(isList ? extent[axis] : extent, what);
    const count = threads === undefined ? given : Math.ceil(given / workgroupSize[axis]);
    if (count * workgroupSize[axis] >= 2 ** 32) {
      throw new LimitError(
        `the dispatch asks for ${count * workgroupSize[axis]} threads along one axis; the limit is ${2 ** 32 - 1}`,
      );
    }
    words[RECORD.groups + axis] = count;
    into.groups *= count;
  }
  if (into.groups > MOST_GROUPS) {
    throw new LimitError(`the dispatch asks for ${into.groups} workgroups; the limit is ${MOST_GROUPS}`);
  }
}

function recordAddress(kernel: Kernel, record: Job["record"]): number {
  if (record === undefined) {
    if (!kernel.usesRecord) return 0;
    throw new UsageError(`kernel '${kernel.label}' reads a shader record, but the dispatch has none`, {
      fix: "pass record",
    });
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
    const { allocation, address } = wordsIn(job.indirect, kernel.setting.owner, "indirect", 3, "COPY_SRC");
    into.indirect = { allocation, address, size: 12 };
    into.shape += "i";
  }
  return into;
}

export function checkPushRange(offset: number, size: number): void {
  const refuse = (reason: string, rule: string): never => {
    throw new UsageError(reason, { vuid: `VUID-VkPushDataInfoEXT-${rule}` });
  };
  if (offset % 4 !== 0) refuse(`a push offset must be a multiple of 4, not ${offset}`, "offset-11418");
  if (size % 4 !== 0) refuse(`push data must be a multiple of 4 bytes, not ${size}`, "data-11419");
  if (offset + size > PUSH_BYTES) {
    refuse(`${size} bytes at offset ${offset} do not fit in the ${PUSH_BYTES} bytes of push data`, "offset-11243");
  }
}
