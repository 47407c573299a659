/** Every `ts` and `cairn` sample in the README and in docs/ runs as it is printed. */
import assert from "node:assert/strict";
import { join } from "node:path";
import config from "../deno.json" with { type: "json" };
import { ROOT } from "../tools/module_graph.ts";
import { scratch, succeed } from "./tools/support.js";

function markdownIn(folder, wanted) {
  return [...Deno.readDirSync(join(ROOT, folder))].filter(({ name }) => wanted.test(name))
    .map(({ name }) => join(folder, name)).sort();
}

function samplesIn(page) {
  const text = Deno.readTextFileSync(join(ROOT, page));
  return [...text.matchAll(/^( *)```(ts|cairn)\b.*\n([^]*?)^\1```$/gm)].map(({ 2: language, 3: code, index }) => {
    const line = text.slice(0, index).split("\n").length;
    return { place: `${page}:${line}`, file: `${page.replace(/\W/g, "_")}_${line}.${language}`, language, code };
  });
}

const SAMPLES = [...markdownIn(".", /^README\.md$/), ...markdownIn("docs", /\.md$/)].flatMap(samplesIn);

/** A user's project that holds `samples`, and in which the package's name means this repository. */
function project(samples) {
  const own = Object.entries(config.exports)
    .map(([name, file]) => [config.name + name.slice(1), import.meta.resolve(`../${file}`)]);
  return scratch({
    "deno.json": JSON.stringify({ imports: { ...config.imports, ...Object.fromEntries(own) } }),
    "deno.lock": Deno.readTextFileSync(join(ROOT, "deno.lock")),
    ...Object.fromEntries(samples.map(({ file, code }) => [file, code])),
  });
}

function argumentsFor({ language, file, code }) {
  const permissions = ["--allow-read", "--allow-write=."];
  if (language === "cairn") return ["run", ...permissions, join(ROOT, "cli/main.ts"), "run", file];
  // The testing entry calls `Deno.test` on a sample's behalf.
  const isTest = /\bDeno\.test\b|\btestScripts\(/.test(code);
  return [isTest ? "test" : "run", "--no-check", ...permissions, file];
}

for (const sample of SAMPLES) {
  Deno.test(`the sample at ${sample.place} runs`, async () => {
    using folder = project([sample]);
    await succeed(Deno.execPath(), argumentsFor(sample), { cwd: folder.path });
  });
}

Deno.test("the TypeScript samples type-check", async () => {
  const typed = SAMPLES.filter(({ language }) => language === "ts");
  assert.ok(typed.length > 0 && typed.length < SAMPLES.length, "samples of both languages are found");
  using folder = project(typed);
  await succeed(Deno.execPath(), ["check", ...typed.map(({ file }) => file)], { cwd: folder.path });
});
