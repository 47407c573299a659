/** The package, built from a copy of the working tree and installed as a user would. */
import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { ROOT } from "../../tools/module_graph.ts";
import { Client } from "../editors/client.js";
import { activate } from "../editors/vscode.js";
import { run, scratch, succeed } from "../tools/support.js";
import { inChromium } from "./browser.js";
import { FILES } from "./users.js";

const DENO = Deno.execPath();
const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];
/** The command finds Deno on the path. */
const env = { PATH: dirname(DENO) + delimiter + Deno.env.get("PATH") };
/** Without what `./dev` sets to keep the drivers quiet. */
const PLAIN = Object.fromEntries(
  Object.entries({ ...Deno.env.toObject(), ...env }).filter(([name]) =>
    !/^(XDG_RUNTIME_DIR|DENO_WEBGPU_BACKEND)$/.test(name)
  ),
);
const COMMAND = "node_modules/.bin/cairn";

/** A git repository of the working tree as it is now, committed or not. */
async function snapshot() {
  const copy = scratch();
  const { stdout } = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  for (const file of stdout.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy.path, file));
  }
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "Snapshot"]]) {
    await succeed("git", args, { cwd: copy.path });
  }
  return copy;
}

function cairn(cwd, ...args) {
  return run(join(cwd, COMMAND), args, { cwd, env: PLAIN, clearEnv: true });
}

async function assertRunsScripts(cwd) {
  assert.equal(await succeed(DENO, ["run", "--no-prompt", "--allow-read", "script.ts"], { cwd }), "y = [3, 5, 7]\n");
  assert.equal(
    await succeed(DENO, ["run", "--no-prompt", "--allow-read", "--allow-write=.", "data.ts"], { cwd }),
    "1 2 3\n",
  );
  const { code, output } = await cairn(cwd, "run", "saxpy.cairn");
  assert.deepEqual({ code, output }, { code: 0, output: "y = [3, 5, 7]\n" });
}

/** Started as the extension that came with the package starts it. */
async function assertServesEditors(cwd) {
  const { server } = await activate(join(cwd, "node_modules/@cairn/gpu/editors"), { folders: [cwd] });
  assert.equal(server.command, join(cwd, COMMAND));
  const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" };
  await using editor = await Client.of(new Deno.Command(server.command, { args: server.args, env, ...pipes }).spawn(), {
    path: cwd,
  });
  assert.deepEqual(await editor.problems("saxpy.cairn", `${FILES["saxpy.cairn"]}print z`), ["8 z: unknown name 'z'"]);
  assert.equal(await editor.hover("saxpy.cairn", `${FILES["saxpy.cairn"]}print ‸x`), "buffer x: f32[3]");
}

Deno.test("the tarball", async (t) => {
  using source = await snapshot();
  using user = scratch(FILES);
  const cwd = user.path;
  await succeed(DENO, ["task", "pack"], { cwd: source.path, env });
  const tarball = join(source.path, `dist/cairn-gpu-${config.version}.tgz`);
  const checker = [config.imports.typescript.replace("npm:", ""), "@webgpu/types@0.1.74"];
  assert.doesNotMatch(await succeed("npm", [...INSTALL, tarball, ...checker], { cwd }), /warn/i);
  const installed = (path) => Deno.readTextFileSync(join(cwd, "node_modules/@cairn/gpu", path));

  await t.step(
    "runs a script from Deno and from the command line, and has the data entry",
    () => assertRunsScripts(cwd),
  );

  await t.step("has the language server", () => assertServesEditors(cwd));

  await t.step("holds the manual, and every file that the manual links to", () => {
    const pages = [...Deno.readDirSync(join(ROOT, "docs"))].map(({ name }) => `docs/${name}`);
    for (const page of ["README.md", ...pages.filter((name) => name.endsWith(".md"))]) {
      for (const [, link] of installed(page).matchAll(/\]\(([\w./]+\.\w+)[#)]/g)) {
        assert.ok(existsSync(join(cwd, "node_modules/@cairn/gpu", dirname(page), link)), `${page} links to ${link}`);
      }
    }
  });

  await t.step("says what to install when Deno is missing", async () => {
    const { code, stdout, output } = await run(join(cwd, COMMAND), ["--version"], { cwd, env: { PATH: cwd } });
    assert.deepEqual({ code, stdout }, { code: 127, stdout: "" });
    assert.match(output, /needs Deno.*npm install --global deno/s);
  });

  await t.step("needs no permission, and its entries share error classes that keep their names", async () => {
    assert.equal(await succeed(DENO, ["run", "--no-prompt", "errors.ts"], { cwd }), "ExpectationError true\n");
  });

  await t.step("has the testing entry", async () => {
    assert.match(await succeed(DENO, ["test", "--allow-read", "user_test.ts"], { cwd }), /2 passed \| 0 failed/);
  });

  await t.step("has a command that may read and write files, and no more", async () => {
    const [flags] = /(?<=deno run).*/.exec(installed("dist/lib/cairn.js"));
    assert.deepEqual(flags.match(/ (-[A-Z]|--allow)\S*/g), [" --allow-read", " --allow-write"]);
    assert.equal((await cairn(cwd, "run", "save.cairn")).code, 0);
    assert.deepEqual(JSON.parse(Deno.readTextFileSync(join(cwd, "saved.json"))), [4, 5]);
    assert.equal((await cairn(cwd, "run", "wrong.cairn")).code, 1);
    assert.equal((await cairn(cwd, "test", "scripts")).code, 0);
    assert.equal((await cairn(cwd, "--version")).output, `cairn ${config.version}\n`);
  });

  await t.step("has types that hold in Deno, and in TypeScript with @webgpu/types", async () => {
    await succeed(DENO, ["check", "typed.ts"], { cwd });
    await succeed("node", ["node_modules/typescript/bin/tsc", "-p", "tsconfig.outside.json"], { cwd });
  });

  await t.step(
    "runs a batch in Chromium, for which it loads neither the script language nor a file codec",
    async () => {
      const { value, fetched } = await inChromium(cwd, "batch.js");
      assert.deepEqual(value, { results: [[10], [20, 20], [30, 30, 30]], dispatches: [3], adapter: "swiftshader" });
      // esbuild heads the code of each source file with its path.
      const code = fetched.map((path) => Deno.readTextFileSync(join(cwd, path))).join("\n");
      const origins = [...code.matchAll(/^\/\/ (\w+)\/\S+\.[cm]?[jt]s$/gm)].map(([, folder]) => folder);
      assert.deepEqual([...new Set(origins)], ["runtime"]);
    },
  );

  await t.step("carries the licences of what it bundles", () => {
    assert.match(installed("dist/lib/THIRD_PARTY_LICENSES.txt"), /^csv-parse [^]*^fflate [^]*Copyright/m);
    assert.match(installed("dist/lib/THIRD_PARTY_LICENSES.txt"), /^vscode-languageserver /m);
  });
});

Deno.test("installed from a git URL, the package builds itself, runs a script both ways and serves an editor", async () => {
  using source = await snapshot();
  using user = scratch(FILES);
  await succeed("npm", [...INSTALL, `git+${pathToFileURL(source.path)}`], { cwd: user.path });
  await assertRunsScripts(user.path);
  await assertServesEditors(user.path);
});

Deno.test("a dry run of publishing passes, with the kernels' WGSL and without tests or tools", async () => {
  const output = await succeed(DENO, ["publish", "--dry-run", "--allow-dirty", "--no-check"], { cwd: ROOT });
  assert.match(output, /runtime\/compiler\/library\/common\.wgsl/);
  assert.doesNotMatch(output.replaceAll(pathToFileURL(ROOT), "/"), / \/(tests|tools|bench)\//);
});
