/** Shows the faults and printed lines that nothing has waited for, before a Deno process ends. */
import { atExit, failProcess } from "../device/deno.ts";
import { FaultError } from "../launch/fault.ts";
import type { Machine } from "../launch/launch.ts";

interface Queue {
  readonly machine: Machine;
  flush(): void;
  finish(): Promise<void>;
}

/** The runtimes whose kernels may have logged something since their last wait. */
const unheard = new Set<Queue>();
let isListening = false;

const UNREAD = "Faults and printed lines may be lost: await gpu.finish() before the process exits.";

function show(error: unknown): void {
  console.error("%s", error instanceof Error ? `${error.name}, which nothing waited for: ${error.message}` : error);
  failProcess();
}

/** The logs are read at once if that can be done: a process that `canWait` may still not, as under `deno test`. */
function hear(canWait: boolean): boolean {
  const queues = [...unheard];
  unheard.clear();
  for (const queue of queues) {
    const { faults, stream } = queue.machine;
    const { isUsable } = stream.device;
    if (isUsable) queue.flush();
    const isReadable = isUsable && stream.readback.isInstant;
    const isLost = faults.isDelivering || !isReadable && faults.journal.isTraced;
    const found = isReadable ? stream.readAtOnce(() => faults.take()).deliver() : [];
    if (found.length > 0) show(new FaultError(found));
    if (isUsable && canWait) queue.finish().catch(show);
    else if (isLost) console.error(UNREAD);
  }
  return queues.length > 0;
}

/** Says whether `queue` has anything that should be shown. It is kept alive for as long as it has. */
export function setUnheard(queue: Queue, has: boolean): void {
  if (!has) return void unheard.delete(queue);
  unheard.add(queue);
  if (!isListening) atExit(hear);
  isListening = true;
}
