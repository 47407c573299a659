import assert from "node:assert/strict";
import { ADD } from "../dsl/support.js";
import { cairn, deno, inFolder, path } from "./support.js";

Deno.test("run prints, and --set reaches the script", async () => {
  const result = await cairn(["run", path("examples/saxpy.cairn"), "--set", "n=3", "--set=a=0.5"]);
  assert.deepEqual(result, { code: 0, out: "y[0..min(n, 8)] = [10, 10.5, 11]\n", err: "" });
});

Deno.test("a failed expect and a fault exit with 1, and --unchecked does not look for faults", async () => {
  const failed = await cairn(["run", "a.cairn"], { "a.cairn": "buffer x: u32[1]\nexpect x == [1]" });
  assert.equal(failed.code, 1);
  assert.match(failed.err, /^a.cairn:2:1: expect failed/);
  const files = { "a.cairn": `${ADD}\nbuffer x: u32[1]\ndispatch add(x: x, n: 1) groups(2)` };
  assert.equal((await cairn(["run", "a.cairn"], files)).code, 1);
  assert.equal((await cairn(["run", "--unchecked", "--lowering", "indexed", "a.cairn"], files)).code, 0);
});

Deno.test("check reports a wrong script with 2 and no stack, and runs nothing", async () => {
  const files = { "a.cairn": "let size = 1\nprint sise", "b.cairn": "buffer x: u32[1]\nprint x\nexpect x == [1]" };
  assert.deepEqual(await cairn(["check", "b.cairn", "a.cairn"], files), {
    code: 2,
    out: "",
    err: "a.cairn:2:7: unknown name 'sise'\n  print sise\n        ^^^^\n  fix: did you mean 'size'?\n",
  });
});

Deno.test("emit prints a script's kernels or a WGSL file, in the form that is asked for", async () => {
  const files = { "a.cairn": `${ADD}\n${ADD.replace("add", "other")}`, "k.wgsl": ADD.split('"""')[1] };
  const [all, one, bound, checked] = await Promise.all(
    [["a.cairn"], ["a.cairn", "--kernel", "other"], ["k.wgsl", "--lowering=auto"], ["k.wgsl", "--checked", "--fused"]]
      .map(async (args) => (await cairn(["emit", ...args], files)).out),
  );
  assert.deepEqual(all.match(/^\/\/ kernel .*/gm), ["// kernel add", "// kernel other"]);
  assert.ok(one.startsWith("// kernel other") && all.endsWith(one));
  assert.match(bound, /x: array<u32>/);
  assert.doesNotMatch(one, /x: array<u32>/);
  assert.ok(checked.length > one.length);
});

Deno.test("a wrong command line exits with 2 and says why", async () => {
  const cases = [
    [[], "no command"],
    [["rnu"], "did you mean 'run'?"],
    [["run"], "no file"],
    [["run", "none.cairn"], "there is no such file"],
    [["run", "."], "not a plain file"],
    [["run", "a.cairn", "--uncheked"], "did you mean '--unchecked'?"],
    [["run", "a.cairn", "--set"], "needs a value"],
    [["run", "a.cairn", "--set", "n="], "NAME=NUMBER"],
    [["run", "a.cairn", "--set", "m=1"], "no top-level 'let m'"],
    [["run", "a.cairn", "--lowering", "bound"], "unknown lowering"],
    [["emit", "a.cairn"], "has no kernel"],
  ];
  await Promise.all(cases.map(async ([args, text]) => {
    const { code, err } = await cairn(args, { "a.cairn": "let n = 1" });
    assert.equal(code, 2, err);
    assert.ok(err.startsWith("cairn: ") && err.includes(text) && !err.includes("    at "), err);
  }));
});

Deno.test("--help and --version succeed", async () => {
  assert.match((await cairn(["--help"])).out, /^Usage: cairn.*run.*check.*emit/s);
  assert.match((await cairn(["emit", "-h"])).out, /--fused/);
  assert.match((await cairn(["--version"])).out, /^cairn \d+\.\d+\.\d+\n$/);
});

Deno.test("mod.ts runs a script with no permission, and loads the parser only then", async () => {
  const main = `import { runScript } from ${JSON.stringify(new URL("../../mod.ts", import.meta.url))};
    await runScript("buffer x: u32[2] = fill(3)\\nprint x");`;
  const result = await inFolder({ "main.js": main }, (folder) => deno(["run", "--no-prompt", "main.js"], folder));
  assert.deepEqual(result, { code: 0, out: "x = [3, 3]\n", err: "" });

  const { modules, roots } = JSON.parse((await deno(["info", "--json", path("mod.ts")])).out);
  const loaded = new Set(roots);
  for (const specifier of loaded) {
    for (const { code, isDynamic } of modules.find((module) => module.specifier === specifier)?.dependencies ?? []) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  assert.ok(loaded.size > 10);
  assert.deepEqual([...loaded].filter((specifier) => /dsl\/(session|interpreter|syntax)/.test(specifier)), []);
});
