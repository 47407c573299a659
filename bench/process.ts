/** A whole process: start, compile, dispatch, read, exit. */
import { fileURLToPath } from "node:url";
import type { Case, Entry } from "./harness.ts";

const [PLAIN, CLI, SCRIPT] = ["plain_saxpy.js", "../cli/main.ts", "../examples/saxpy.cairn"]
  .map((path) => fileURLToPath(import.meta.resolve(`./${path}`)));

/** Makes a process say, as it ends, the most memory that it had. */
const REPORT_PEAK = `data:text/javascript,addEventListener("unload", () =>
  console.error(/VmHWM:\\s*(\\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]))`;

function child(args: readonly string[], measures: "time" | "memory"): Entry["make"] {
  const flags = measures === "memory" ? ["--allow-all", "--preload", REPORT_PEAK] : ["--allow-read"];
  let printed = "";
  return () => ({
    timesItself: measures === "memory",
    async run() {
      const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args: ["run", ...flags, ...args] })
        .output();
      const remarks = new TextDecoder().decode(stderr);
      if (!success) throw new Error(remarks);
      printed = new TextDecoder().decode(stdout);
      return Number(/\d+\s*$/.exec(remarks)) / 1024;
    },
    result: () => printed.slice(printed.lastIndexOf("[") + 1, printed.lastIndexOf("]")).split(",").map(Number),
  });
}

function processCase(measures: "time" | "memory", rounds: number): Case {
  const entries = [
    { name: "a plain WebGPU script", make: child([PLAIN], measures) },
    {
      name: measures === "time" ? measures : "peak memory",
      make: child([CLI, "run", SCRIPT], measures),
      target: { atMost: 1.5 },
    },
  ];
  return { name: "run examples/saxpy.cairn, whole process", entries, rounds, unit: measures === "time" ? "ms" : "MB" };
}

export const wholeProcess: Case[] = [
  processCase("time", 7),
  ...Deno.build.os === "linux" ? [processCase("memory", 1)] : [],
];
