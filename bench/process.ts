/** A whole process: start, compile, dispatch, read, exit. Both sides start through `./dev`. */
import { fileURLToPath } from "node:url";
import type { Case, Entry } from "./harness.ts";

const [DEV, PLAIN, SCRIPT] = ["../dev", "plain_saxpy.js", "../examples/saxpy.cairn"]
  .map((path) => fileURLToPath(import.meta.resolve(`./${path}`)));

/** The most megabytes that the process has had when it is last seen alive. */
function peakOf({ pid }: Deno.ChildProcess): number {
  for (let peak = 0;;) {
    let status = "";
    try {
      status = Deno.readTextFileSync(`/proc/${pid}/status`);
    } catch {
      // It has ended.
    }
    const kilobytes = /VmHWM:\s*(\d+)/.exec(status)?.[1];
    if (!kilobytes) return peak;
    peak = Math.max(peak, Number(kilobytes) / 1024);
  }
}

function child(args: string[], measures: "time" | "memory"): Entry["make"] {
  let printed = "";
  return () => ({
    timesItself: measures === "memory",
    async run() {
      const process = new Deno.Command(DEV, { args, stdout: "piped", stderr: "piped" }).spawn();
      const peak = measures === "memory" && peakOf(process);
      const { success, stdout, stderr } = await process.output();
      if (!success) throw new Error(new TextDecoder().decode(stderr));
      printed = new TextDecoder().decode(stdout);
      return peak;
    },
    result: () => printed.slice(printed.lastIndexOf("[") + 1, printed.lastIndexOf("]")).split(",").map(Number),
  });
}

function processCase(measures: "time" | "memory", rounds: number): Case {
  const entries = [
    { name: "a plain WebGPU script", make: child(["deno", "run", PLAIN], measures) },
    {
      name: measures === "time" ? measures : "peak memory",
      make: child(["run", SCRIPT], measures),
      target: { atMost: 1.5 },
    },
  ];
  return { name: "run examples/saxpy.cairn, whole process", entries, rounds, unit: measures === "time" ? "ms" : "MB" };
}

export const wholeProcess: Case[] = [
  processCase("time", 15),
  ...Deno.build.os === "linux" ? [processCase("memory", 1)] : [],
];
