import type { Fault } from "../launch/fault.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { CommandList } from "../schedule/recordings.ts";
import type { Resource } from "../resources/resource.ts";
import type { Runtime } from "../runtime.ts";

/** How a capture ends. */
export interface CaptureOptions {
  /** Batches and recorded lists that a replay hands back under these names, ready to run. */
  readonly lists?: Readonly<Record<string, CommandList>>;
  /** A file to save the capture to. It is replaced whole or not at all. */
  readonly path?: string;
}

/** A capture that is under way. `using` abandons it unless it was finished. */
export interface Capture extends Disposable {
  /** Ends the capture after all work so far, and gives the file's bytes. */
  finish(options?: CaptureOptions): Promise<Uint8Array<ArrayBuffer>>;
}

/** A capture that has run again. `await using` disposes of its runtime. */
export interface Replay extends AsyncDisposable {
  /** A new runtime, in the state in which the capture ended. */
  readonly runtime: Runtime;
  /** Whether every resource ended with the bytes that it had when the capture ended. */
  readonly matched: boolean;
  /** The resources that ended with other bytes. */
  readonly differing: readonly Resource[];
  /** The faults of the commands that ran. They do not make a replay fail. */
  readonly faults: readonly Fault[];
  /** The buffers, images and heaps that are live, by address. */
  readonly resources: readonly Resource[];
  /** The kernels. */
  readonly kernels: readonly Kernel[];
  /** The one resource with this label. */
  resource<T extends Resource = Resource>(label: string): T;
  /** The one kernel with this label. */
  kernel(label: string): Kernel;
  /** The batch or list that had this name in `lists`. */
  list(name: string): CommandList;
}
