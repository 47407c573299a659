/** What Deno does beyond the specifications. Each use of it has a standard way to fall back on. */

/** The versions of Deno whose `mapAsync` is known to have mapped the buffer by the time it returns. */
const EARLY_READ_VERSIONS = ["Deno/2.9.6"];

const { Deno: host } = globalThis as { Deno?: { exitCode: number; inspect(value: unknown, options: object): string } };

/** It asks the queue, because any device that is an `EventTarget` inherits the symbol. */
export function isDenos(gpu: GPUDevice): boolean {
  return Symbol.for("Deno.privateCustomInspect") in Object(gpu.queue);
}

export function mapsEarly(gpu: GPUDevice): boolean {
  return isDenos(gpu) && EARLY_READ_VERSIONS.includes(globalThis.navigator?.userAgent);
}

/**
 * Whether any of the error scopes that were just `popped` holds an error, or undefined if that is not known yet.
 * Deno's promises are fulfilled when it returns them, and only its inspector can look into one without waiting.
 */
export function holdsError(popped: readonly Promise<GPUError | null>[]): boolean | undefined {
  const shown = popped.map((promise) => host?.inspect(promise, { depth: 0, colors: false }) ?? "");
  if (shown.some((text) => /^Promise {\s*\[?GPU\w+Error/.test(text))) return true;
  return shown.every((text) => text === "Promise { null }") ? false : undefined;
}

/**
 * On Deno, calls `ending` when the process has nothing more to do, and goes on if that returns true. It is also called
 * when the process is told to exit or an uncaught error is about to end it, and can then wait for nothing.
 */
export function atExit(ending: (canWait: boolean) => boolean): void {
  if (!host) return;
  let isCutShort = false;
  addEventListener("beforeunload", (event) => {
    isCutShort = ending(true);
    if (!isCutShort) return;
    event.preventDefault();
    setTimeout(() => isCutShort = false);
  });
  addEventListener("unload", () => {
    ending(false);
    // `deno test` does not go on, and heeds no exit code.
    if (isCutShort && host.exitCode) throw new Error("GPU work failed, and no test waited for it; see the output");
  });
  for (const type of ["error", "unhandledrejection"]) {
    addEventListener(type, (event) => event.defaultPrevented || ending(false));
  }
}

export function failProcess(): void {
  if (host) host.exitCode ||= 1;
}
