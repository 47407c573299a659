import assert from "node:assert/strict";
import { ADD } from "../dsl/support.js";
import { cairn, deno, inFolder, path, spawnDeno, waitFor } from "./support.js";

const SUITE = {
  "suite/good.cairn": 'print "quiet"',
  "suite/deep/bad.cairn": 'print "loud"\nbuffer x: u32[1]\nexpect x == [1]',
  "suite/_shared.cairn": "wrong",
};

Deno.test("test runs every script of a folder, and shows the output of those that fail", async () => {
  const { code, out, err } = await cairn(["test", "suite"], SUITE);
  assert.equal(code, 1);
  assert.match(out, /^FAIL suite.deep.bad.cairn .*\n {2}loud\nok {3}suite.good.cairn .*\n1 passed, 1 failed\n$/);
  assert.match(err, /bad.cairn:3:1: expect failed/);
  const { passed, tests } = JSON.parse((await cairn(["test", "--json", "suite"], SUITE)).out);
  assert.deepEqual([passed, tests[0].diagnostics[0].type, tests[1].output], [1, "ExpectationError", ["quiet"]]);
  assert.equal((await cairn(["test", "."])).code, 2);
});

Deno.test("a script with no statement runs, but is no passing test", async () => {
  const files = { "empty.cairn": "# to be written\n\n" };
  assert.equal((await cairn(["run", "empty.cairn"], files)).code, 0);
  const { code, out, err } = await cairn(["test", "empty.cairn"], files);
  assert.match(out + err, /0 passed, 1 failed\nempty.cairn:1:1: the script has no statement/);
  assert.equal(code, 2);
});

Deno.test("check reports a doubt about a data file, and still succeeds", async () => {
  const files = { "a.cairn": 'buffer x: f32[] = file("a.csv")', "a.csv": "0,1,2\n0.5,1,2\n" };
  const { code, err } = await cairn(["check", "a.cairn"], files);
  assert.match(err, /^a.csv:1:1: warning: .*header: true/s);
  assert.equal(code, 0);
});

Deno.test("--json gives output, faults and mistakes as data, and nothing else", async () => {
  const files = {
    "fault.cairn": `${ADD}\nprint 1\nbuffer x: u32[1]\ndispatch add(x: x, n: 1) groups(2)`,
    "wrong.cairn": "let size = 1\nprint sise",
  };
  const results = [];
  for (
    const args of [["run", "fault.cairn"], ["check", "wrong.cairn", "none.cairn"], ["run", "--wach"]]
  ) {
    const { code, out, err } = await cairn([...args, "--json"], files);
    results.push(JSON.parse(out));
    assert.deepEqual([results.at(-1).ok, results.at(-1).status, err], [false, code, ""]);
  }
  const [fault, wrong, usage] = results;
  const [{ kind, kernel, index }] = fault.diagnostics[0].faults;
  assert.deepEqual([fault.status, fault.output, kind, kernel, index], [1, ["1"], "out-of-range", "add", 1]);
  const [{ place, fix }] = wrong.diagnostics;
  assert.deepEqual([wrong.diagnostics.length, place.line, place.column, fix], [2, 2, 7, "did you mean 'size'?"]);
  assert.deepEqual([usage.status, usage.diagnostics[0].type], [2, "UsageError"]);
});

Deno.test("info prints the adapter and the limits", async () => {
  assert.match((await cairn(["info"])).out, /^Adapter\n.*^Limits\n.*pushDataSize +256 bytes/ms);
  assert.equal(JSON.parse((await cairn(["info", "--json"])).out).limits.maxSamplerSlots, 4096);
});

Deno.test("only saving needs write permission, and a missing permission is explained", () =>
  inFolder(
    { "a.cairn": 'buffer x: u32[1]\nsave x "x.csv"' },
    async (folder) => {
      const run = (command, ...flags) => deno(["run", ...flags, path("cli/main.ts"), command, "a.cairn"], folder);
      assert.match(
        (await run("run", "--deny-read=a.cairn", "--allow-read")).err,
        /^cairn: cannot read a.cairn.*--allow-read/,
      );
      assert.match((await run("run", "--allow-read")).err, /^a.cairn:2:8: cannot write x.csv.*--allow-write/);
      assert.equal((await run("check", "--allow-read")).code, 0);
      assert.deepEqual(await run("run", "--allow-read", "--allow-write=."), { code: 0, out: "", err: "" });
      assert.equal(await Deno.readTextFile(`${folder}/x.csv`), "value\n0\n");
    },
  ));

Deno.test("--watch follows imports, WGSL and data through errors and renames, but not its own saves", () => {
  const wgsl = ADD.split('"""')[1];
  const files = {
    "a.cairn": `import "n.cairn"\nkernel add = wgsl "k.wgsl"\nbuffer x: u32[] = file("x.json")
      dispatch add(x: x, n: n) groups(1)\nsave x "y.json"\nexpect x == file("y.json")\nprint x`,
    "n.cairn": "let n = 1",
    "k.wgsl": wgsl,
  };
  return inFolder(files, async (folder) => {
    const child = spawnDeno(["run", "-RW", path("cli/main.ts"), "run", "--watch", "--json", "a.cairn"], folder);
    let out = "";
    const reading = child.stdout.pipeThrough(new TextDecoderStream())
      .pipeTo(new WritableStream({ write: (text) => void (out += text) }));
    const edit = async (name, text, pattern) => {
      await Deno.writeTextFile(`${folder}/new`, text);
      await Deno.rename(`${folder}/new`, `${folder}/${name}`);
      await waitFor(() => out, pattern);
    };
    try {
      await waitFor(() => out, /no such file/);
      await edit("x.json", "[10]", /x = \[11\]/);
      await edit("n.cairn", "let n = ", /ScriptSyntaxError/);
      await edit("n.cairn", "let n = 2", /x = \[12\]/);
      await edit("k.wgsl", wgsl.replace("+=", "*="), /x = \[20\].*\n/);
      await new Promise((resolve) => setTimeout(resolve, 600));
      assert.equal(out.trim().split("\n").length, 5);
    } finally {
      child.kill();
      await Promise.all([child.status, reading, child.stdin.close(), child.stderr.cancel()]);
    }
  });
});

Deno.test("a plain run loads no module of the optional features", async () => {
  const { modules } = JSON.parse((await deno(["info", "--json", path("cli/main.ts")])).out);
  const loaded = new Set(
    modules.map(({ specifier }) => specifier).filter((name) => /cli\/(main|commands\/run)\.ts$/.test(name)),
  );
  for (const specifier of loaded) {
    for (
      const { code, isDynamic } of modules.find((module) => module.specifier === specifier)?.dependencies ?? []
    ) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  assert.ok([...loaded].some((name) => name.endsWith("dsl/session.ts")));
  const optional = ["node:", "dsl/files/", "dsl/images/", "dsl/data/csv", "dsl/data/png", "cli/repl/", "cli/lsp/"];
  for (const part of [...optional, "cli/report/", "cli/json", "cli/watch", "cli/progress"]) {
    assert.ok(modules.some(({ specifier }) => specifier.includes(part)), `no module is called ${part}`);
    assert.deepEqual([...loaded].filter((name) => name.includes(part)), []);
  }
});
