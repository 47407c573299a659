/** Hands operations to the device. It drops a whole submission for one bad buffer, so those at risk go apart. */
import type { Created, Device } from "./device.ts";
import { encode, type Operation } from "./operations.ts";

export interface Submission {
  /** Host data for the operations, and where it goes. */
  readonly ring: { readonly buffer: GPUBuffer; readonly words: Uint32Array };
  /** The target of the reads, if there are any. */
  readonly staging: Created | undefined;
  /** Whether to submit the operations one by one if the device is known to have refused them together. */
  readonly isolates: boolean;
}

function isRead(operation: Operation): boolean {
  return operation.kind === "copy" && !operation.target;
}

/** `operations` in runs that are either all reads or have none. */
function runsOf(operations: readonly Operation[]): Operation[][] {
  const runs: Operation[][] = [];
  operations.forEach((operation, at) => {
    if (at === 0 || isRead(operation) !== isRead(operations[at - 1])) runs.push([]);
    runs.at(-1)!.push(operation);
  });
  return runs;
}

export function submit(
  device: Device,
  operations: readonly Operation[],
  { ring, staging, isolates }: Submission,
): void {
  const { gpu } = device;
  let upload = ring.words.length > 0 ? ring.words as Uint32Array<ArrayBuffer> : undefined;
  const send = (run: readonly Operation[], excuse?: Promise<unknown>): void => {
    const [, outcome, hasFailed] = device.attempt(() => {
      if (upload) gpu.queue.writeBuffer(ring.buffer, 0, upload);
      const encoder = gpu.createCommandEncoder();
      encode(encoder, run, staging?.buffer);
      gpu.queue.submit([encoder.finish()]);
    });
    upload = undefined;
    device.watchRefusal("the submitted work", excuse?.then((excused) => excused ? undefined : outcome) ?? outcome);
    if (isolates && run.length > 1 && hasFailed()) run.forEach((operation) => send([operation], excuse));
  };
  if (!staging || staging.isSound) return send(operations);
  // Reads that find no memory fail by themselves, and take no other work with them.
  for (const run of runsOf(operations)) send(run, isRead(run[0]) ? staging.refusal : undefined);
}
