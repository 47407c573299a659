/** Runs other people's shaders on plain WebGPU and through Cairn, and counts where they agree. */
import { parseArgs } from "node:util";
import { Child } from "./child.ts";
import { tasksIn, wgslFiles } from "./corpus.ts";
import { type Implementation, type Outcome, OUTCOMES, type Task, type Verdict } from "./protocol.ts";
import { compareVerdicts } from "./verdicts.ts";

const HELP = `Usage: ./dev compare [OPTIONS] FOLDER…

Runs each compute entry point on plain WebGPU, and through Cairn's lowerings and checked mode, on the same bytes.

  --jobs N          child processes (default: 2)
  --timeout S       seconds after which an entry point counts as hung (default: 60)
  --webgpu NAME     deno (default), or dawn on SwiftShader
  --verdicts N      run nothing: hold Cairn's verdict on each file, and on N mutations of it, against Dawn's
  --json FILE       also write every verdict, one line each

Exit status: 0 if nothing disagrees, 1 if something does, 2 for a wrong command line.`;

interface Options {
  readonly tasks: readonly Task[];
  readonly jobs: number;
  readonly seconds: number;
  readonly implementation: Implementation;
  readonly log?: string;
  /** The files whose verdicts are compared, and the mutations of each. */
  readonly verdicts?: readonly [files: readonly string[], mutations: number];
}

function positive(text: string, flag: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${flag} takes a whole number above 0, not '${text}'`);
  return Number(text);
}

function readOptions(): Options {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      jobs: { type: "string", default: "2" },
      timeout: { type: "string", default: "60" },
      webgpu: { type: "string", default: "deno" },
      verdicts: { type: "string" },
      json: { type: "string" },
    },
  });
  const { webgpu: implementation, json: log } = values;
  if (implementation !== "deno" && implementation !== "dawn") throw new Error("--webgpu takes deno or dawn");
  const files = positionals.flatMap((folder) => [...wgslFiles(folder)]);
  const tasks = files.flatMap(tasksIn);
  if (tasks.length === 0) throw new Error("no compute entry point was found");
  if (log) Deno.writeTextFileSync(log, "");
  return {
    tasks,
    jobs: positive(values.jobs, "--jobs"),
    seconds: positive(values.timeout, "--timeout"),
    implementation,
    log,
    verdicts: values.verdicts === undefined ? undefined : [files, positive(values.verdicts, "--verdicts")],
  };
}

async function run({ tasks, jobs, seconds, implementation, log }: Options): Promise<Map<Outcome, number>> {
  const counts = new Map(Object.keys(OUTCOMES).map((outcome) => [outcome as Outcome, 0]));
  const record = (task: Task, verdict: Verdict): void => {
    const { outcome, detail = "" } = verdict;
    counts.set(outcome, counts.get(outcome)! + 1);
    if (OUTCOMES[outcome]) {
      console.log("%s", `${task.path} ${task.entryPoint}: ${outcome}\n${detail.replace(/^/gm, "  ")}`);
    }
    if (log) Deno.writeTextFileSync(log, `${JSON.stringify({ ...task, ...verdict })}\n`, { append: true });
  };
  const pending = tasks.values();
  await Promise.all(Array.from({ length: jobs }, async () => {
    await using child = new Child(implementation, seconds);
    for (const task of pending) record(task, await child.compare(task));
  }));
  return counts;
}

async function reportVerdicts(files: readonly string[], mutations: number): Promise<number> {
  const tally = await compareVerdicts(files.map((path) => [path, Deno.readTextFileSync(path)]), mutations);
  for (const finding of [...tally.misses, ...tally.faults]) console.log("%s", finding);
  for (const [label, count] of tally.counts) console.log(`${String(count).padStart(6)}  ${label}`);
  return Number(!tally.passes);
}

async function main(): Promise<number> {
  if (Deno.args.includes("--help")) {
    console.log(HELP);
    return 0;
  }
  let options: Options;
  try {
    options = readOptions();
  } catch (error) {
    console.error("%s", `compare: ${(error as Error).message}\n\n${HELP}`);
    return 2;
  }
  if (options.verdicts) return await reportVerdicts(...options.verdicts);
  const counts = await run(options);
  for (const [label, count] of [...counts, ["entry points in all", options.tasks.length]]) {
    console.log(`${String(count).padStart(6)}  ${label}`);
  }
  return Number([...counts].some(([outcome, count]) => OUTCOMES[outcome] && count > 0));
}

// Dawn would keep the process alive.
Deno.exit(await main());
