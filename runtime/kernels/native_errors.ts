/**
 * Turns the device's objection to generated WGSL into an error at the user's own line. The front end has accepted the
 * user's text by then, so the cause is a limit of the device, or a bug in Cairn or in the driver.
 */
import { CompileError } from "../base/errors.ts";
import type { Analysis } from "../compiler/analysis.ts";
import type { MappedCode } from "../compiler/printer.ts";

export function nativeError(
  { module: { source }, declaration, label }: Analysis,
  generated: MappedCode,
  error: GPUError,
  info: GPUCompilationInfo,
): CompileError {
  const message = info.messages.find(({ type }) => type === "error");
  const report = (message?.message ?? error.message).trim();
  // Deno gives the start of the whole function as the position. The last line that its report marks is closer.
  const marked = [...report.matchAll(/^\s*(\d+) │.*\n\s*│[ │]*\^/gm)].at(-1)?.[1];
  const span = generated.spanAt(Number(marked)) ?? generated.spanAt(message?.lineNum ?? 0) ?? declaration;
  return new CompileError(`the device refuses the WGSL that Cairn generated for kernel '${label}'`, {
    place: source.place(span),
    notes: ["this is a limit of the device, or a bug in Cairn or the driver. The device says:", ...report.split("\n")],
  });
}
