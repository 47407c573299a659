/** Capture and replay. The code behind these functions is loaded when one is first called. */
import type { RuntimeOptions } from "../options.ts";
import type { Runtime } from "../runtime.ts";
import type { Capture, CaptureOptions, Replay } from "./types.ts";

/**
 * Notes the memory, heaps and kernels of `gpu`, and from then on all that changes them.
 *
 * ```ts
 * import { replay, Runtime, startCapture } from "@cairn/gpu";
 *
 * await using gpu = await Runtime.create();
 * using capture = await startCapture(gpu);
 * gpu.buffer("u32", [1, 2, 3], { label: "x" });
 * await using again = await replay(await capture.finish());
 * console.log(again.matched); // → true
 * ```
 */
export async function startCapture(gpu: Runtime): Promise<Capture> {
  return new (await import("./recorder.ts")).Recorder(gpu);
}

/** A capture of `gpu` as it is now, with no commands to follow. */
export async function snapshot(gpu: Runtime, options?: CaptureOptions): Promise<Uint8Array<ArrayBuffer>> {
  using capture = await startCapture(gpu);
  return await capture.finish(options);
}

/**
 * Restores a capture on a new runtime, runs its commands and compares the results. `checked` is by default as it was
 * when the capture was made. It rejects with a `CaptureError` if the bytes are no sound capture.
 */
export async function replay(file: Uint8Array | ArrayBuffer, options: RuntimeOptions = {}): Promise<Replay> {
  return await (await import("./replay.ts")).replayFile(file, options);
}
