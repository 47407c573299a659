/** Reads an encoded job back, so that captures and inspection need not know the layout of its record. */
import { ARGUMENT, ARGUMENT_WORDS, handleWords, isSmallUniform, ISSUED, RECORD } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { addressAt, WORD } from "../model/descriptor.ts";
import type { EncodedJob } from "./encoded_job.ts";

/** One argument, or one element of a list. A combined texture has two descriptors. */
export type DecodedArgument =
  | null
  | { readonly kind: "buffer"; readonly serial: number; readonly address: number; readonly size: number }
  | { readonly kind: "value" | "descriptors"; readonly bytes: Uint8Array };

/** Its bytes are views of the encoded job's. */
export interface DecodedJob {
  readonly groups: [number, number, number];
  /** Its position in its batch, if it is in one. */
  readonly number: number | undefined;
  /** The address of its shader record, or 0. */
  readonly record: number;
  /** As much of the push data as the kernel reads. */
  readonly push: Uint8Array;
  readonly args: ReadonlyMap<string, DecodedArgument | DecodedArgument[]>;
}

function bytesAt(words: Uint32Array, at: number, size: number): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset + 4 * at, size);
}

function decodeOne(binding: Binding, words: Uint32Array, at: number): DecodedArgument {
  if (binding.handle) {
    if (words[at + WORD.tag] === 0) return null;
    return { kind: "descriptors", bytes: bytesAt(words, at, 4 * handleWords(binding)) };
  }
  const serial = words[at + ARGUMENT.serial];
  if (serial === 0) return null;
  return { kind: "buffer", serial, address: 4 * words[at + ARGUMENT.address], size: words[at + ARGUMENT.size] };
}

function decodeArgument({ kernel, words, extras }: EncodedJob, binding: Binding): DecodedArgument | DecodedArgument[] {
  const at = kernel.lowered.layout.offsets[binding.port];
  const inExtras = words[at + ARGUMENT.address];
  if (binding.count !== undefined) {
    const stride = binding.handle ? handleWords(binding) : ARGUMENT_WORDS;
    const length = words[at + ARGUMENT.size];
    return Array.from({ length }, (_, index) => decodeOne(binding, extras, inExtras + index * stride));
  }
  if (binding.kind !== "uniform" || words[at + ARGUMENT.serial] !== 0) return decodeOne(binding, words, at);
  const { size } = binding.type;
  const bytes = isSmallUniform(binding) ? bytesAt(words, at + ARGUMENT_WORDS, size) : bytesAt(extras, inExtras, size);
  return { kind: "value", bytes };
}

export function decodeJob(job: EncodedJob): DecodedJob {
  const { kernel, words } = job;
  return {
    groups: [words[RECORD.groups], words[RECORD.groups + 1], words[RECORD.groups + 2]],
    number: words[RECORD.number] >= ISSUED ? undefined : words[RECORD.number],
    record: addressAt(words, RECORD.shaderRecord),
    push: bytesAt(words, RECORD.push, 4 * kernel.lowered.layout.pushWords),
    args: new Map(kernel.parameters.map((binding) => [binding.name, decodeArgument(job, binding)])),
  };
}
