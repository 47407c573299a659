/**
 * The manual's samples. A block of `ts`, `cairn` or `sh` shows each line that it prints in a comment, after `→`. It must
 * print those lines and no others, in that order, errors included; `…` stands for any text in a line. A block of `sh`
 * that shows nothing is an instruction to the reader, and is not run. These words may follow the language:
 *
 * - `continued`: it is added to the end of the page's previous sample in that language.
 * - `fails`: its exit status is not 0.
 * - `file=NAME`: it is not run, but the page's samples find it under that name. It may be of any language.
 * - `ignore`: it is a fragment, and is not run.
 */
import assert from "node:assert/strict";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { ROOT } from "../../tools/module_graph.ts";
import { run, scratch } from "../tools/support.js";

function blocksIn(text) {
  return [...text.matchAll(/^( *)```(\w+)(.*)\n([^]*?)^\1```$/gm)].map(({ 2: language, 3: words, 4: code, index }) => {
    const flags = Object.fromEntries(words.split(" ").filter(Boolean).map((word) => [...word.split("="), true]));
    const line = text.slice(0, index).split("\n").length;
    const unknown = Object.keys(flags).filter((flag) => !["continued", "fails", "file", "ignore"].includes(flag));
    assert.deepEqual(unknown, [], `the block at line ${line} has unknown words`);
    return { language, code, line, ...flags };
  });
}

function shownIn(code) {
  return [...code.matchAll(/(?:\/\/|#) →(?: (.*))?$/gm)].map(([, line = ""]) => line);
}

/** The samples in `text`, which is the page called `page`. */
export function samplesIn(page, text) {
  const blocks = blocksIn(text);
  const files = Object.fromEntries(blocks.filter(({ file }) => file).map(({ file, code }) => [file, code]));
  const previous = {};
  return blocks.flatMap(({ language, code: own, line, continued, fails = false, file, ignore }) => {
    const runs = language === "sh" ? shownIn(own).length > 0 : ["ts", "cairn"].includes(language);
    if (!runs || file || ignore) return [];
    const code = previous[language] = continued ? previous[language] + own : own;
    const name = `${page.replace(/\W/g, "_")}_${line}.${language}`;
    return [{ place: `${page}:${line}`, name, language, code, fails, files }];
  });
}

/** A user's project that holds `samples` and the examples, and in which the package's name means this repository. */
export function project(samples) {
  const own = Object.entries(config.exports)
    .map(([name, file]) => [config.name + name.slice(1), import.meta.resolve(`../../${file}`)]);
  const folder = scratch({
    "deno.json": JSON.stringify({ imports: { ...config.imports, ...Object.fromEntries(own) } }),
    "deno.lock": Deno.readTextFileSync(join(ROOT, "deno.lock")),
    dev: '#!/bin/sh\nexec "$DENO" run --quiet --allow-read --allow-write=. "$CAIRN" "$@"\n',
    ...Object.fromEntries(samples.flatMap(({ name, code, files }) => [[name, code], ...Object.entries(files)])),
  });
  Deno.chmodSync(join(folder.path, "dev"), 0o755);
  Deno.symlinkSync("dev", join(folder.path, "cairn"));
  Deno.symlinkSync(join(ROOT, "examples"), join(folder.path, "examples"));
  return folder;
}

function commandFor({ language, name, code }) {
  if (language === "ts") return `"$DENO" run --quiet --no-check --allow-read --allow-write=. ${name}`;
  return language === "cairn" ? `cairn run ${name}` : `set -e\n${code}`;
}

function fits(shown, printed) {
  return new RegExp(`^${shown.split(/ *… */).map(RegExp.escape).join(".*")}$`).test(printed.trimEnd());
}

/** Runs `sample`, and rejects unless it ends as it says and prints what it shows. */
export async function checkSample(sample) {
  using folder = project([sample]);
  const env = { DENO: Deno.execPath(), CAIRN: join(ROOT, "cli/main.ts"), PATH: `.:${Deno.env.get("PATH")}` };
  const { code, output } = await run("sh", ["-c", `exec 2>&1\n${commandFor(sample)}`], { cwd: folder.path, env });
  assert.equal(code !== 0, sample.fails, `the exit status is ${code}\n${output}`);
  const shown = shownIn(sample.code);
  // Mesa says this where there is no desktop.
  const printed = output.split("\n").slice(0, output.endsWith("\n") || !output ? -1 : undefined)
    .filter((line) => !line.includes("XDG_RUNTIME_DIR"));
  assert.deepEqual(printed.map((line, n) => n < shown.length && fits(shown[n], line) ? shown[n] : line), shown);
}
