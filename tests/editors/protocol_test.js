/** The language server as a process: its input, its output, and its count of lines and columns. */
import assert from "node:assert/strict";
import { cairn, path } from "../cli/support.js";
import { Client, frame, messagesIn, positionAt } from "./client.js";

const INITIALIZE = frame({ id: 1, method: "initialize", params: { processId: null, capabilities: {} } });

Deno.test("the server answers what it was sent before its input ended", async () => {
  const textDocument = { uri: "untitled:new", languageId: "cairn", version: 1, text: "let n = 1\nprint m" };
  const hover = { id: 2, method: "textDocument/hover", params: { textDocument, position: { line: 0, character: 4 } } };
  const input = INITIALIZE + [{ method: "textDocument/didOpen", params: { textDocument } }, hover].map(frame).join("");
  const { code, out, err } = await cairn(["lsp", "--stdio"], {}, `${input}Content-Length: 99\r\n\r\n{`);
  assert.deepEqual({ code, err }, { code: 0, err: "" });
  const messages = await Array.fromAsync(messagesIn([new TextEncoder().encode(out)]));
  assert.equal(messages[0].result.serverInfo.name, "cairn");
  assert.match(messages.find(({ id }) => id === 2).result.contents.value, /let n = 1/);
  assert.match(messages.find(({ method }) => method).params.diagnostics[0].message, /unknown name 'm'/);
});

Deno.test("the exit status says how the server was ended", async () => {
  const [shutdown, exit] = [frame({ id: 2, method: "shutdown" }), frame({ method: "exit" })];
  assert.equal((await cairn(["lsp"], {}, INITIALIZE + shutdown + exit)).code, 0);
  assert.equal((await cairn(["lsp"], {}, INITIALIZE + exit)).code, 1);
  const { code, out, err } = await cairn(["lsp"], {}, "hello: there\r\n\r\n");
  assert.deepEqual({ code, out }, { code: 2, out: "" });
  assert.match(err, /does not follow the language server protocol: a message has no Content-Length/);
  const garbled = await cairn(["lsp"], {}, `Content-Length: 1\r\n\r\n{${INITIALIZE}`);
  assert.match(garbled.err, /a message was ignored/);
  assert.match(garbled.out, /serverInfo/);
});

Deno.test("positions count UTF-16 units with any line ends, and edits may be ranges", async () => {
  await using editor = await Client.start({}, { textDocument: { hover: { contentFormat: ["plaintext"] } } });
  for (const end of ["\r\n", "\r", "\n"]) {
    const text = [
      "# 😀",
      "let größe = 1",
      'print "😀é", nope, größe',
      'kernel k = wgsl """/* 😀 */ const π = 1; const a = π + x;',
      "/* 😀 */ @compute @workgroup_size(y) fn main() {}",
      '"""',
    ].join(end);
    const name = "é 1.cairn";
    assert.deepEqual((await editor.problems(name, text)).map((line) => line.split(":")[0]), ["3 nope", "4 x", "5 y"]);
    assert.equal(await editor.definition(name, text.replace("π + x", "‸π + x")), `${name}:4 π`);
    const at = await editor.type(name, text.replace(", größe", ", gr‸öße"));
    const range = { start: { line: 1, character: 12 }, end: { line: 1, character: 13 } };
    const textDocument = { ...at.textDocument, version: 1000 };
    await editor.notify("textDocument/didChange", { textDocument, contentChanges: [{ range, text: "42" }] });
    assert.deepEqual(await editor.request("textDocument/hover", at), {
      contents: { kind: "plaintext", value: "let größe = 42" },
      range: { start: { line: 2, character: 19 }, end: { line: 2, character: 24 } },
    });
  }
  const unopened = { textDocument: { uri: editor.uri("other.cairn") }, position: { line: 0, character: 0 } };
  assert.equal(await editor.request("textDocument/hover", unopened), null);
});

Deno.test("the examples have no problem, and each can be typed in without upsetting the server", async () => {
  await using editor = await Client.start();
  const names = [...Deno.readDirSync(path("examples"))].map(({ name }) => name).filter((it) =>
    /\.(cairn|wgsl)$/.test(it)
  );
  assert.ok(names.length > 3);
  for (const name of names) {
    const uri = new URL(`../../examples/${name}`, import.meta.url).href;
    const text = Deno.readTextFileSync(new URL(uri));
    assert.deepEqual(await editor.problems(uri, text), [], name);
    for (let end = 97; end < text.length; end += 331) {
      const at = { ...await editor.type(uri, text.slice(0, end)), position: positionAt(text, end) };
      assert.ok(Array.isArray(await editor.request("textDocument/completion", at)));
    }
    await editor.close(uri);
  }
});
