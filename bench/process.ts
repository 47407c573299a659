/** A whole process: start, compile, dispatch, read, exit. Every contender starts through `./dev`. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DENO_FLAGS } from "../tools/pack/launcher.ts";
import type { Case, Contender, Entry } from "./harness.ts";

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

function child(args: string[], measures: "time" | "memory"): Contender {
  let printed = "";
  return {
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
  };
}

/** The arguments of `./dev` that start a freshly bundled command with the flags that its launcher gives Deno. */
async function packagedCommand(stack: AsyncDisposableStack): Promise<string[]> {
  const dist = stack.adopt(await Deno.makeTempDir(), (path) => Deno.remove(path, { recursive: true }));
  await (await import("../tools/pack/bundle.ts")).bundle(dist);
  return ["deno", "run", ...DENO_FLAGS.split(" "), join(dist, "lib", "cairn.js")];
}

function processCase(measures: "time" | "memory", rounds: number): Case {
  const target = { atMost: measures === "time" ? 1.75 : 1.5 };
  const entries: Entry[] = [
    { name: "a plain WebGPU script", make: () => child(["deno", "run", PLAIN], measures) },
    {
      name: "installed",
      make: async (stack) => child([...await packagedCommand(stack), "run", SCRIPT], measures),
      target,
    },
    { name: "from a checkout", make: () => child(["run", SCRIPT], measures), target },
  ];
  const name = `run examples/saxpy.cairn, ${measures === "time" ? "whole process" : "process's peak memory"}`;
  return { name, entries, rounds, unit: measures === "time" ? "ms" : "MB" };
}

export const wholeProcess: Case[] = [
  processCase("time", 15),
  ...Deno.build.os === "linux" ? [processCase("memory", 1)] : [],
];
