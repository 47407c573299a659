import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { tasksIn } from "../../tools/compare/corpus.ts";
import { ROOT } from "../../tools/module_graph.ts";
import { run, scratch } from "./support.js";

function shader(declarations, body) {
  return `@group(1) @binding(2) var<storage, read_write> out: array<u32, 4>;
    ${declarations}
    @compute @workgroup_size(1) fn main() { ${body} }`;
}

const LENGTH = shader("@group(0) @binding(0) var<storage> rows: array<vec3f>;", "out[0] = arrayLength(&rows);");
const SAMPLE = `
  @group(0) @binding(0) var photo: texture_2d<f32>;
  @group(0) @binding(1) var how: sampler;
  @group(0) @binding(2) var<storage, read_write> colour: vec4f;
  @compute @workgroup_size(1) fn main() { colour = textureSampleLevel(photo, how, vec2f(0.3, 0.6), 0.5); }`;

/** Runs the tool of the tree at `root` on `files`, and gives each file's verdict. */
async function compare(root, files, ...flags) {
  using folder = scratch(files);
  const log = join(folder.path, "verdicts.json");
  const args = ["run", "--allow-all", "tools/compare/main.ts", "--jobs", "1", "--json", log, ...flags, folder.path];
  const { code, output } = await run(Deno.execPath(), args, { cwd: root });
  assert.match(output, /entry points in all/);
  const verdicts = Deno.readTextFileSync(log).trim().split("\n").map((line) => JSON.parse(line));
  return { code, output, outcomes: Object.fromEntries(verdicts.map((v) => [basename(v.path, ".wgsl"), v.outcome])) };
}

/** A copy of the runtime and the tool, in which Cairn compiles what the function `spoil` makes of each source. */
function sabotaged(spoil) {
  const copy = scratch();
  for (const part of ["runtime", "tools", "deno.json", "deno.lock"]) {
    cpSync(join(ROOT, part), join(copy.path, part), { recursive: true });
  }
  const bug = `
    const sound = Runtime.prototype.kernel;
    Runtime.prototype.kernel = function (source, options) { return sound.call(this, (${spoil})(source), options); };`;
  Deno.writeTextFileSync(join(copy.path, "runtime/runtime.ts"), bug, { append: true });
  return copy;
}

Deno.test("entry points are found whatever their attributes, and never in comments", () => {
  using folder = scratch({
    "a.wgsl": `// @compute fn no() {} /*
      @workgroup_size(1) @compute /* /* @compute */ fn nor() */ fn first() {}
      @fragment fn other() {}
      @ compute @workgroup_size(max(1, 2))
      fn größe () {}`,
  });
  assert.deepEqual(tasksIn(join(folder.path, "a.wgsl")).map(({ entryPoint }) => entryPoint), ["first", "größe"]);
});

Deno.test("each shader agrees or is excluded for its own reason, and an abort costs only one", async () => {
  const { code, output, outcomes } = await compare(ROOT, {
    "aborts.wgsl": shader("", `out[0] = ${"(".repeat(50_000)}1${")".repeat(50_000)};`),
    "length.wgsl": LENGTH,
    "length.expected.wgsl": "@compute fn skipped",
    "sample.wgsl": SAMPLE,
    "store.wgsl": shader(
      "@group(0) @binding(0) var image: texture_storage_2d_array<rgba16float, write>;",
      "textureStore(image, vec2u(3, 2), 1, vec4f(0.5, 1, 2, 3));",
    ),
    "nested/indexed.wgsl": shader("@id(7) override step: u32;", "out[out[1]] += step;"),
    "beyond.wgsl": shader("", "out[out[1] | 4] = 1;"),
    "invalid.wgsl": shader("", "out[0] = 1.5f;"),
    "silent.wgsl": shader("", "let unused = out[0];"),
    "refused.wgsl": shader(
      "@group(0) @binding(0) var t: texture_multisampled_2d<f32>;",
      "out[0] = textureNumSamples(t);",
    ),
  });
  assert.deepEqual(outcomes, {
    aborts: "excluded: plain WebGPU aborts or hangs",
    length: "agrees",
    sample: "agrees",
    store: "agrees",
    indexed: "agrees",
    beyond: "excluded: out of bounds",
    invalid: "excluded: plain WebGPU rejects it",
    silent: "excluded: nothing observable is written",
    refused: "excluded: Cairn refuses a feature by name",
  });
  assert.match(output, /^ +4 {2}agrees$/m);
  assert.equal(code, 0);
});

Deno.test("a wrong result, a wrong rejection and a crash in Cairn are each found", async () => {
  using tree = sabotaged((source) => {
    if (source.includes("poison")) Deno.exit(9);
    return source.replace("arrayLength", "1 + $&").replace("reverseBits", "unknown").replace("0.3, 0.6", "0.6, 0.3");
  });
  const { code, output, outcomes } = await compare(tree.path, {
    "crash.wgsl": shader("const poison = 1u;", "out[0] = poison;"),
    "length.wgsl": LENGTH,
    "reverse.wgsl": shader("", "out[0] = reverseBits(out[1]);"),
    "sample.wgsl": SAMPLE,
  });
  assert.deepEqual(outcomes, {
    crash: "Cairn aborts or hangs",
    length: "differs",
    reverse: "Cairn rejects what plain WebGPU runs",
    sample: "differs",
  });
  assert.match(output, /byte 0 of 'out' is 0x00000104 .*, not 0x00000103/);
  assert.equal(code, 1);
});

Deno.test("a folder without entry points is a wrong command line, not a success", async () => {
  using folder = scratch({ "empty.wgsl": "fn helper() {}" });
  const { code, output } = await run(Deno.execPath(), ["run", "-A", "tools/compare/main.ts", folder.path], {
    cwd: ROOT,
  });
  assert.match(output, /no compute entry point was found/);
  assert.equal(code, 2);
});
