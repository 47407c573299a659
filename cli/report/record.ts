import type { DispatchInfo } from "../../runtime/mod.ts";
import { DispatchLog } from "./dispatches.ts";
import { OutputLog } from "./output.ts";
import { Timeline } from "./timeline.ts";

/** What the page needs to have noted while the script ran. Its size is bounded, however long the run. */
export class RunRecord {
  readonly dispatches = new DispatchLog();
  readonly timeline = new Timeline();
  readonly output = new OutputLog();

  /** Must be called from `onDispatch`. */
  dispatched(info: DispatchInfo): void {
    this.dispatches.add(info);
    this.timeline.add(info);
  }
}
