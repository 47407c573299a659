/** Gathers lines into inputs, and runs them one after another on one session. */
import process from "node:process";
import { createInterface } from "node:readline";
import { ScriptError } from "../../dsl/errors.ts";
import { Session } from "../../dsl/session.ts";
import { Nesting } from "../../dsl/syntax/lexical.ts";
import { Source } from "../../runtime/base/source.ts";
import { attempt, type Reporter } from "../command.ts";
import { HOST, printLine } from "../host.ts";
import { type Context, runInput } from "./commands.ts";
import { complete } from "./complete.ts";
import { type History, MOST_REMEMBERED } from "./history.ts";

const PROMPT = "cairn> ";
const GO_ON = "  ...> ";

export async function readAndRun(mode: Context["mode"], reporter: Reporter, history: History): Promise<void> {
  await using session = new Session({ ...mode, host: HOST });
  const isTyped = Deno.stdin.isTerminal();
  /** Lines that were pasted or piped ahead. */
  const waiting: string[] = [];
  let input: string[] = [];
  let nesting = new Nesting();
  let lineCount = 0;
  let state = "idle" as "idle" | "busy" | "interrupted";
  let isClosed = false;
  let wake = (): void => {};

  const terminal = createInterface({
    input: process.stdin,
    // With redirected output the prompts still belong on the terminal.
    output: !isTyped ? undefined : Deno.stdout.isTerminal() ? process.stdout : process.stderr,
    terminal: isTyped,
    crlfDelay: Infinity,
    history: history.lines,
    historySize: MOST_REMEMBERED,
    // A tab at the start of a line of pasted WGSL is indentation.
    completer: (line: string) => line.trim() ? complete(line, session.names) : [[`${line}  `], line],
  });
  const prompt = (): void => {
    if (!isTyped || isClosed) return;
    terminal.setPrompt(input.length > 0 ? GO_ON : PROMPT);
    terminal.prompt(true);
  };
  terminal.on("line", (line) => {
    if (isTyped && line.trim()) history.add(line);
    waiting.push(line);
    wake();
  }).on("close", () => {
    isClosed = true;
    wake();
  }).on("SIGINT", () => {
    waiting.length = 0;
    if (state === "interrupted") {
      terminal.close();
      Deno.exit(130);
    }
    if (state === "busy") {
      state = "interrupted";
      return console.error("^C stopping at the next statement; Ctrl-C again ends the session");
    }
    input = [];
    terminal.write(null, { ctrl: true, name: "e" });
    terminal.write(null, { ctrl: true, name: "u" });
    console.error("^C");
    prompt();
  });

  const context: Context = {
    session,
    mode,
    run(text) {
      const origin = { file: "<repl>", line: lineCount - input.length + 1 };
      return session.run(typeof text === "string" ? { source: new Source(text, origin) } : text, {
        redefine: true,
        printsBare: typeof text === "string",
        onStep() {
          if (state === "interrupted") throw new ScriptError("interrupted");
        },
      });
    },
    quit() {
      [waiting.length, input] = [0, []];
      terminal.close();
    },
  };

  async function runGathered(): Promise<void> {
    const text = input.join("\n");
    state = "busy";
    await attempt(reporter, () => runInput(context, text));
    [state, input] = ["idle", []];
  }

  if (isTyped) printLine("Cairn. Type help for help, and exit or Ctrl-D to end.");
  try {
    while (waiting.length > 0 || !isClosed) {
      if (waiting.length === 0) {
        prompt();
        await new Promise<void>((resolve) => wake = resolve);
        continue;
      }
      if (input.length === 0) nesting = new Nesting();
      input.push(waiting.shift()!);
      lineCount++;
      if (input.length === 1 && /^\s*(#|$)/.test(input[0])) input = [];
      else if (!nesting.continuesAfter(input.at(-1)!)) await runGathered();
    }
    // Running what is unfinished says what it lacks.
    if (input.length > 0) await runGathered();
  } finally {
    terminal.close();
  }
  // Someone who saw each error as it came has not failed by leaving.
  if (isTyped) reporter.end();
}
