import type { Queue } from "../schedule/queue.ts";
import type { Allocation } from "../memory/allocation.ts";
import { checkSize, MOST_DATA_BYTES, sha256 } from "./container.ts";
import type { Manifest } from "./format.ts";

/** The checksums of `allocations` as they are after all work so far. Faults are left unreported. */
export function digestsOf(queue: Queue, allocations: readonly Allocation[]): Promise<Manifest["results"]> {
  for (const { size, name } of allocations) checkSize(name, size, MOST_DATA_BYTES);
  queue.flush();
  return queue.machine.stream.device.wait(() =>
    Promise.all(allocations.map(async ({ serial, address, size }) => {
      return { serial, sha256: await sha256(await queue.machine.memory.pages.read(address, size)) };
    }))
  );
}
