/** The README and docs/: their samples print what they show, and their links lead somewhere. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../tools/module_graph.ts";
import { checkSample, project, samplesIn } from "./docs/samples.js";
import { succeed } from "./tools/support.js";

const PAGES = new Map(
  ["README.md", ...[...Deno.readDirSync(join(ROOT, "docs"))].map(({ name }) => `docs/${name}`).sort()]
    .filter((page) => page.endsWith(".md")).map((page) => [page, Deno.readTextFileSync(join(ROOT, page))]),
);
const SAMPLES = [...PAGES].flatMap(([page, text]) => samplesIn(page, text));

for (const sample of SAMPLES) {
  Deno.test(`the sample at ${sample.place} prints what it shows`, () => checkSample(sample));
}

Deno.test("the TypeScript samples type-check", async () => {
  assert.deepEqual(new Set(SAMPLES.map(({ language }) => language)), new Set(["ts", "cairn", "sh"]));
  const typed = SAMPLES.filter(({ language }) => language === "ts");
  using folder = project(typed);
  await succeed(Deno.execPath(), ["check", ...typed.map(({ name }) => name)], { cwd: folder.path });
});

Deno.test("a sample that shows a wrong result fails", async () => {
  const check = (info, code) => checkSample(samplesIn("planted.md", `\`\`\`${info}\n${code}\n\`\`\``)[0]);
  await check("ts", "console.log(1.5, 2); // → 1.5 …");
  for (
    const [info, code] of [
      ["ts", "console.log(1 + 1); // → 3"],
      ["ts", "console.log(125); // → 1.5"],
      ["ts", "console.error(2); // 2"],
      ["ts", "// → 2"],
      ["cairn", "buffer x: u32[] = [1, 2]\nprint x # → x = [1, 3]"],
      ["sh", "echo 1 # → 2\necho 2 # → 1"],
      ["sh", "echo 1; false # → 1"],
      ["sh fails", "echo 1 # → 1"],
    ]
  ) await assert.rejects(check(info, code), assert.AssertionError, code);
});

function proseOf(text) {
  return text.replace(/^( *)```[^]*?^\1```$/gm, "");
}

function anchorsIn(text) {
  return [...proseOf(text).matchAll(/^#+ (.*)/gm)]
    .map(([, heading]) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
}

Deno.test("every link leads to a file, and to a heading in it", () => {
  const broken = [...PAGES].flatMap(([page, text]) =>
    [...proseOf(text).matchAll(/\]\(([\w./]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return anchor ? !anchorsIn(PAGES.get(target) ?? "").includes(anchor) : !existsSync(join(ROOT, target));
    }).map(([link]) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("the README lists every page", () => {
  const unlisted = [...PAGES.keys()].filter((page) => !PAGES.get("README.md").includes(`](${page})`));
  assert.deepEqual(unlisted, ["README.md"]);
});
