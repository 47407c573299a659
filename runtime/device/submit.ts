/** Hands operations to the device. It drops a whole submission for one bad buffer, so those at risk go apart. */
import type { Created, Device } from "./device.ts";
import { encode, type Operation } from "./operations.ts";
import type { Recovery } from "./recovery.ts";

/** Operations that are of no use without those before them. */
export interface Unit {
  isBroken: boolean;
}

export interface Submission {
  /** Host data for the operations, and where it goes. */
  readonly ring: { readonly buffer: GPUBuffer; readonly words: Uint32Array };
  /** The target of the reads, if there are any. */
  readonly staging: Created | undefined;
  /**
   * Present if the operations are to be submitted one by one when the device is known to have refused them together.
   * It gives the unit of each that is in one.
   */
  readonly units: WeakMap<Operation, Unit> | undefined;
  /** The position in the stream at which the submission before it ended. */
  readonly after: number;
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
  recovery: Recovery,
  all: readonly Operation[],
  { ring, staging, units, after }: Submission,
): void {
  const { gpu } = device;
  const operations = units ? all.filter((operation) => !units.get(operation)?.isBroken) : all;
  const doubted = [...recovery.doubted];
  let upload = ring.words.length > 0 ? ring.words as Uint32Array<ArrayBuffer> : undefined;

  /** Says whether the device is known to have refused `run`. One of `excuses` that is refused reports that itself. */
  const send = (run: readonly Operation[], excuses: readonly Created[], onDrop?: () => void): boolean => {
    const [, outcome, hasFailed] = device.attempt(() => {
      if (upload) gpu.queue.writeBuffer(ring.buffer, 0, upload);
      const encoder = gpu.createCommandEncoder();
      recovery.tie(encoder);
      encode(encoder, run, staging?.buffer);
      gpu.queue.submit([encoder.finish()]);
    });
    upload = undefined;
    const judge = async (error: GPUError): Promise<GPUError | undefined> => {
      for (const { refusal } of excuses) if (await refusal) return undefined;
      onDrop?.();
      return error;
    };
    device.watchRefusal("the submitted work", outcome.then((error) => error && judge(error)));
    return !!units && excuses.length === 0 && !!hasFailed();
  };

  const sendWork = (run: readonly Operation[]): void => {
    // One by one, only the operations at fault are lost, and no write to Cairn's own memory is among those.
    const isRetried: boolean = send(run, doubted, () => recovery.rollBack(isRetried ? Infinity : after));
    for (const operation of isRetried ? run : []) {
      const unit = units!.get(operation);
      if (!unit?.isBroken && send([operation], []) && unit) unit.isBroken = true;
    }
  };

  if (!staging || staging.isSound) return sendWork(operations);
  // Reads that find no memory fail by themselves, and take no other work with them.
  for (const run of runsOf(operations)) isRead(run[0]) ? send(run, [staging, ...doubted]) : sendWork(run);
}
