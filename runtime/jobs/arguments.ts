/** Checks a dispatch's arguments, and writes them into its record. */
import { ARGUMENT, ARGUMENT_WORDS, handleWords, isSmallUniform, wordsOf } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { UsageError } from "../base/errors.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import { checkOwned } from "../resources/elements.ts";
import { isGPUBuffer } from "../memory/imports.ts";
import { pack, type Value } from "../model/pack.ts";
import { checkResource, Resource } from "../resources/resource.ts";
import { bytesOf, describe } from "../base/validate.ts";
import type { MemoryType } from "../wgsl/layout.ts";
import { checkArgumentList, checkArgumentName, readOnlyProblem, sizeProblem } from "./argument_rules.ts";
import { checkBufferType, checkDataType } from "./argument_types.ts";
import { type EncodedJob, NO_EXTRAS } from "./encoded_job.ts";
import { encodeHandle, type HandleArgument } from "./handle_arguments.ts";
import type { Kernel } from "../kernels/kernel.ts";

/**
 * A resource or sampler; `{ image, sampler }` for a combined texture; a list of those for a `binding_array`; or for a
 * uniform, a value or its raw bytes. `null` for anything but a uniform is the null descriptor.
 */
export type Argument = HandleArgument | readonly HandleArgument[] | Value | ArrayBufferView | ArrayBuffer;

/** Arguments by their WGSL names. */
export type Arguments = Readonly<Record<string, Argument>>;

function encodeResource(
  kernel: Kernel,
  binding: Binding,
  value: unknown,
  words: Uint32Array,
  at: number,
  index?: number,
): void {
  if (value === null) return void words.fill(0, at, at + ARGUMENT_WORDS);
  const { owner } = kernel.setting;
  const usable = value instanceof Resource && value.owner === owner && !value.destroyed;
  const resource = usable ? value : checkResource(value, owner, kernel.nameOf(binding, index));
  const { allocation } = resource.range;
  // Padding would make a last element of half a word.
  const size = binding.type.align < 4 ? resource.range.size : resource.boundSize;
  if (resource.descriptorKind !== "buffer") {
    throw new UsageError(`${kernel.nameOf(binding, index)} takes a buffer, not ${describe(resource)}`);
  }
  const problem = sizeProblem(binding, allocation, size) ??
    (resource.view.readOnly && readOnlyProblem(kernel.program, binding, allocation));
  if (problem) throw new UsageError(`${kernel.nameOf(binding, index)} ${problem}`);
  words[at + ARGUMENT.address] =
    resource.boundAddress(binding.kind === "uniform" && !kernel.unbindable ? "UNIFORM" : undefined) / 4;
  words[at + ARGUMENT.size] = size;
  words[at + ARGUMENT.serial] = allocation.serial;
  if (resource instanceof DeviceBuffer && resource.type !== kernel.lastTypes[binding.port]) {
    checkBufferType(kernel, binding, resource, index);
  }
}

/** Adds `count` words to the job's extras, notes their place at `at` in the record, and returns it. */
function addExtras(job: EncodedJob, at: number, count: number): number {
  const start = job.extras.length;
  const grown = new Uint32Array(start + count);
  grown.set(job.extras);
  job.extras = grown;
  return job.words[at + ARGUMENT.address] = start;
}

function encodeList(kernel: Kernel, binding: Binding, value: unknown, job: EncodedJob, at: number): void {
  const list = checkArgumentList(kernel.program, binding.name, binding.count!, value);
  const [encode, stride] = binding.handle ? [encodeHandle, handleWords(binding)] : [encodeResource, ARGUMENT_WORDS];
  const start = addExtras(job, at, list.length * stride);
  job.words[at + ARGUMENT.size] = list.length;
  for (let index = 0; index < list.length; index++) {
    encode(kernel, binding, list[index], job.extras, start + index * stride, index);
  }
}

/** A typed array is a list of numbers where the type is one, and otherwise stands for its bytes. */
function isRaw(value: unknown, { kind }: MemoryType): boolean {
  if (typeof value !== "object") return false;
  if (value instanceof ArrayBuffer || value instanceof DataView || value instanceof Uint8Array) return true;
  return ArrayBuffer.isView(value) && kind !== "vector" && kind !== "matrix";
}

function encodeValue(kernel: Kernel, binding: Binding, value: unknown, job: EncodedJob, at: number): void {
  const { type, name } = binding;
  const small = isSmallUniform(binding);
  for (let word = ARGUMENT_WORDS + (small ? wordsOf(type.size) : 0); word-- > 0;) job.words[at + word] = 0;
  const start = small ? at + ARGUMENT_WORDS : addExtras(job, at, wordsOf(type.size));
  const view = small ? job.view : new DataView(job.extras.buffer);
  if (!isRaw(value, type)) {
    pack(view, 4 * start, type, value, name);
    return checkOwned(value, kernel.setting.owner);
  }
  const bytes = bytesOf(value, name);
  if (bytes.length !== type.size) {
    throw new UsageError(`${kernel.nameOf(binding)} has ${bytes.length} bytes, but ${type.name} has ${type.size}`);
  }
  new Uint8Array(view.buffer).set(bytes, 4 * start);
  checkDataType(kernel, binding, value);
}

export function encodeArguments(kernel: Kernel, args: Arguments, job: EncodedJob): void {
  if (typeof args !== "object" || Array.isArray(args)) {
    throw new UsageError(`args must be an object with the kernel's WGSL names as keys, not ${describe(args)}`);
  }
  for (const name in args) if (!kernel.accepted.has(name)) checkArgumentName([kernel.program], name);
  job.extras = NO_EXTRAS;
  job.shape = "";
  for (let index = 0; index < kernel.parameters.length; index++) {
    const binding = kernel.parameters[index];
    const value = args[binding.name];
    const at = kernel.lowered.layout.offsets[binding.port];
    if (value === undefined) throw new UsageError(`${kernel.nameOf(binding)} is missing`);
    if (binding.count !== undefined) encodeList(kernel, binding, value, job, at);
    else if (binding.handle) encodeHandle(kernel, binding, value, job.words, at);
    else if (binding.kind === "uniform" && !(value instanceof Resource) && !isGPUBuffer(value)) {
      encodeValue(kernel, binding, value, job, at);
      job.shape += "v";
    } else {
      encodeResource(kernel, binding, value, job.words, at);
      if (binding.kind === "uniform") job.shape += "b";
    }
  }
}
