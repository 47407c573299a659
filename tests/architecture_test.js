/** The shape of the code: which way imports point, and who may use what. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { moduleGraph, ROOT } from "../tools/module_graph.ts";

const BASE = new URL("..", import.meta.url).href;

function sourcesIn(folder) {
  return [...Deno.readDirSync(join(ROOT, folder))].flatMap(({ name, isDirectory }) => {
    const path = folder ? `${folder}/${name}` : name;
    if (isDirectory) return /^(\.|dist$|node_modules$|tests$)/.test(name) ? [] : sourcesIn(path);
    return name.endsWith(".ts") ? [path] : [];
  });
}

const FILES = sourcesIn("");

/** Every import. `to` is a path in the repository, or else a specifier such as `node:fs`. */
const IMPORTS = (await moduleGraph(FILES)).modules.flatMap(({ specifier, dependencies = [] }) =>
  !specifier.startsWith(BASE) ? [] : dependencies.map(({ code, type }) => ({
    from: specifier.slice(BASE.length),
    to: (code ?? type).specifier.replace(BASE, ""),
  }))
);

function assertImportsOnly(importers, allowed) {
  const imports = IMPORTS.filter(({ from }) => importers.test(from));
  assert.ok(imports.length > 0, `nothing matches ${importers}`);
  assert.deepEqual(imports.filter(({ to }) => !allowed.test(to)).map(({ from, to }) => `${from} → ${to}`), []);
}

/** One cycle for each import that closes one. */
function cyclesIn(imports) {
  const [targets, done, cycles] = [Map.groupBy(imports, ({ from }) => from), new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    else if (!done.has(file)) {
      for (const { to } of targets.get(file) ?? []) visit(to, [...path, file]);
      done.add(file);
    }
  };
  for (const file of targets.keys()) visit(file, []);
  return cycles;
}

/** The files that use a name which matches `pattern`. Comments, strings and properties do not count. */
function usersOf(pattern, files) {
  const create = (context) => ({
    Identifier(node) {
      const isProperty = node.parent.property === node && node.parent.object?.name !== "globalThis";
      if (pattern.test(node.name) && !isProperty) context.report({ node, message: node.name });
    },
  });
  const plugin = { name: "architecture", rules: { names: { create } } };
  return files.filter((file) =>
    file.endsWith(".ts") && Deno.lint.runPlugin(plugin, file, Deno.readTextFileSync(join(ROOT, file))).length > 0
  );
}

Deno.test("the runtime imports only itself, but to write a file", () => {
  assertImportsOnly(/^runtime\/(?!base\/write_file\.ts$)/, /^runtime\//);
  assertImportsOnly(/^runtime\/base\/write_file\.ts$/, /^node:fs$/);
});

Deno.test("scripts reach the runtime only through its public surface and a few helpers", () => {
  assertImportsOnly(/^dsl\//, /^(dsl\/|npm:|node:|runtime\/(mod\.ts$|base\/))/);
});

Deno.test("the library never imports the command, and neither imports what only developers have", () => {
  assertImportsOnly(/^(mod\.ts|data\.ts|testing)/, /^(runtime\/|dsl\/|testing|mod\.ts$|node:)/);
  assertImportsOnly(/^cli\/(?!lsp\/)/, /^(cli\/|runtime\/|dsl\/|testing|mod\.ts$|deno\.json$|node:)/);
});

Deno.test("the examples need nothing that the installed package lacks", () => {
  assertImportsOnly(/^examples\//, /^(examples\/|mod\.ts$|data\.ts$|runtime\/mod\.ts$|node:)/);
});

Deno.test("only its command loads the language server, whose languages know nothing of the protocol", () => {
  assertImportsOnly(/^cli\/(?!lsp\/|commands\/lsp\.ts$)/, /^(?!cli\/lsp\/)/);
  assertImportsOnly(/^cli\/lsp\//, /^(cli\/|runtime\/|dsl\/|deno\.json$|node:|npm:\/?vscode-languageserver)/);
  assertImportsOnly(/^cli\/lsp\/\w+\//, /^(cli\/|runtime\/|dsl\/)/);
});

/** From the bottom up. "facade" is the files beside runtime.ts. */
const PURE = ["base", "wgsl", "model", "compiler"];
const LAYERS = [...PURE, "device", "memory", "resources", "kernels", "jobs", "launch", "schedule", "facade", "capture"];

function layerOf(file) {
  if (file === "runtime/mod.ts") return LAYERS.length;
  const layer = LAYERS.indexOf(/^runtime\/(\w+)\//.exec(file)?.[1] ?? "facade");
  assert.ok(layer >= 0, `${file} is in a folder that has no place in the order`);
  return layer;
}

function upwards(imports) {
  return imports.filter(({ from, to }) => [from, to].every((file) => file.startsWith("runtime/")))
    .filter(({ from, to }) => layerOf(to) > layerOf(from)).map(({ from, to }) => `${from} → ${to}`);
}

Deno.test("each folder of the runtime imports only from those below it, even for types", () => {
  assert.equal(upwards([{ from: "runtime/memory/a.ts", to: "runtime/jobs/b.ts" }]).length, 1);
  assert.deepEqual(upwards(IMPORTS), []);
});

Deno.test("the folders below the device use nothing of WebGPU", () => {
  const webGpu = /^(GPU[A-Z]|navigator$)/;
  assert.equal(usersOf(webGpu, ["runtime/device/device.ts"]).length, 1, "a use of WebGPU is recognised");
  assert.deepEqual(usersOf(webGpu, FILES.filter((file) => PURE.some((f) => file.startsWith(`runtime/${f}/`)))), []);
});

Deno.test("no files import each other in a cycle, even for types", () => {
  assert.deepEqual(cyclesIn([{ from: "a", to: "b" }, { from: "b", to: "a" }]), ["a → b → a"]);
  assert.deepEqual(cyclesIn(IMPORTS), []);
});

Deno.test("the library runs without Deno's own API, which one file uses where it finds it", () => {
  const users = usersOf(/^Deno$/, FILES);
  assert.ok(users.includes("cli/main.ts"), "a use of Deno is recognised");
  assert.deepEqual(users.filter((file) => !/^(cli\/|testing[./]|tools\/|bench\/|examples\/)/.test(file)), [
    "runtime/device/deno.ts",
  ]);
});
