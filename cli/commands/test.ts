import { CairnError } from "../../runtime/mod.ts";
import { findScripts } from "../../testing/find_scripts.ts";
import { JSON_FLAG, JSON_HELP, MODE_FLAGS, MODE_HELP, parseCommand, parseMode, type Reporter } from "../command.ts";
import { HOST } from "../host.ts";
import { diagnosticsOf } from "../json.ts";
import { runFile } from "./run.ts";

export const HELP = `Usage: cairn test [OPTIONS] PATH...

Runs scripts, each on a runtime of its own. A folder stands for the .cairn files at any depth under it, except where a
name starts with _ or a dot. What a script prints is shown only if it fails.

${MODE_HELP}
${JSON_HELP}`;

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const { flags, files } = await parseCommand(args, { ...MODE_FLAGS, json: JSON_FLAG });
  const mode = { ...parseMode(flags), onWarning: reporter.warn.bind(reporter) };
  const tests = [];
  for (const file of new Set(files.flatMap(findScripts))) {
    const output: string[] = [];
    const host = { ...HOST, print: (line: string) => void output.push(line) };
    const start = performance.now();
    const error = await runFile(file, { host, set: {}, isTest: true, ...mode }).catch((thrown) => {
      if (thrown instanceof CairnError) return thrown;
      throw thrown;
    });
    const milliseconds = Math.round(performance.now() - start);
    tests.push({ file, ok: !error, milliseconds, output, diagnostics: error ? diagnosticsOf(error) : [] });
    if (!reporter.isJson) {
      reporter.print(`${error ? "FAIL" : "ok  "} ${file} (${milliseconds} ms)`);
      if (error) output.forEach((line) => reporter.print(`  ${line}`));
    }
    if (error) reporter.fail(error);
  }
  const passed = tests.filter(({ ok }) => ok).length;
  reporter.add({ passed, failed: tests.length - passed, tests });
  if (!reporter.isJson) reporter.print(`${passed} passed, ${tests.length - passed} failed`);
}
