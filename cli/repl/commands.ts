/** The REPL's own commands, which start with a colon. */
import { describeValue, HeapValue, KernelValue } from "../../dsl/check/values.ts";
import { readText, type TextFile } from "../../dsl/load.ts";
import type { Session, SessionOptions } from "../../dsl/session.ts";
import { inspect, UsageError } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { HOST, printLine } from "../host.ts";
import { describeHeap } from "./heap.ts";
import { describeNames } from "./names.ts";

/** What a command can use. */
export interface Context {
  readonly session: Session;
  readonly mode: Pick<SessionOptions, "checked" | "lowering">;
  run(text: string | TextFile): Promise<void>;
  quit(): void;
}

interface ReplCommand {
  /** In brackets if it may be left out. */
  readonly argument: string;
  readonly summary: string;
  run(context: Context, argument: string): void | Promise<void>;
}

async function showHeaps({ session }: Context, name: string): Promise<void> {
  const inspection = inspect(await session.runtime());
  const value = name ? session.get(name) : undefined;
  if (value !== undefined && !(value instanceof HeapValue)) {
    throw new UsageError(`:heap takes a heap, not ${describeValue(value)}`);
  }
  if (!value && inspection.bound.length === 0) printLine("no heap is bound");
  for (const heap of value ? [value.get()] : inspection.bound) {
    (await describeHeap(inspection, heap)).forEach((line) => printLine(line));
  }
}

function showWgsl({ session, mode: { checked, lowering = "auto" } }: Context, name: string): void {
  const kernel = session.get(name);
  if (!(kernel instanceof KernelValue)) throw new UsageError(`:wgsl takes a kernel, not ${describeValue(kernel)}`);
  printLine(kernel.program.emit({ checked, lowering }).trimEnd());
}

async function time(context: Context, text: string): Promise<void> {
  // Opening the device is no part of any statement.
  await context.session.runtime();
  const start = performance.now();
  await context.run(text);
  printLine(`${(performance.now() - start).toFixed(1)} ms`);
}

function help(): void {
  printLine(`Type a statement to run it, or an expression to print it. A name may be defined again.

  buffer x: f32[4] = series(1)
  x[0..2]
`);
  for (const [name, { argument, summary }] of COMMANDS) printLine(`  ${`${name} ${argument}`.padEnd(18)}${summary}`);
  printLine("\nhelp, names, exit and quit need no colon.");
  printLine("Input goes on while a bracket or a WGSL block is open. Tab completes, Ctrl-C cancels and Ctrl-D ends.");
}

export const COMMANDS: ReadonlyMap<string, ReplCommand> = new Map<string, ReplCommand>([
  [":help", { argument: "", summary: "show this", run: help }],
  [":load", {
    argument: "FILE",
    summary: "run a script, and keep its names",
    run: async (context, path) => await context.run(await readText(HOST, path.replace(/^"(.*)"$/, "$1"))),
  }],
  [":names", {
    argument: "",
    summary: "list the names, and what each stands for",
    run: ({ session }) => describeNames(session).forEach((line) => printLine(line)),
  }],
  [":heap", { argument: "[NAME]", summary: "list the slots of a heap, or of the bound ones", run: showHeaps }],
  [":wgsl", { argument: "KERNEL", summary: "print the WGSL that Cairn generates", run: showWgsl }],
  [":time", { argument: "STATEMENT", summary: "run it, wait for the GPU, and print the time", run: time }],
  [":quit", { argument: "", summary: "end the session", run: (context) => context.quit() }],
]);

/** The words that need no colon, unless the user has made them names. */
export const BARE_WORDS: ReadonlyMap<string, string> = new Map([
  ["help", ":help"],
  ["names", ":names"],
  ["exit", ":quit"],
  ["quit", ":quit"],
]);

/** Runs `input` as one of these commands, or else as statements. */
export async function runInput(context: Context, input: string): Promise<void> {
  const word = /^\s*(:?)(\w+)(?:\(\))?\s*$/.exec(input);
  const meant = word && (word[1] || !context.session.names.includes(word[2])) && BARE_WORDS.get(word[2]);
  if (meant || input.trimStart().startsWith(":")) await runCommand(context, meant || input);
  else await context.run(input);
}

async function runCommand(context: Context, input: string): Promise<void> {
  const [, name, argument] = /^(\S+)\s*(.*)$/s.exec(input.trim())!;
  const command = COMMANDS.get(name);
  if (!command) throw new UsageError(`unknown command '${name}'`, { fix: suggest(name, COMMANDS.keys()) });
  if (argument ? !command.argument : /^\w/.test(command.argument)) {
    const fix = `write ${name} ${command.argument}`.trimEnd();
    throw new UsageError(`${name} ${argument ? "takes no" : "needs an"} argument`, { fix });
  }
  await command.run(context, argument);
}
