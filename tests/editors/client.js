/** An editor, as far as the tests need one. It speaks the protocol by hand, so that any stray output fails. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { path, spawnDeno } from "../cli/support.js";
import { scratch } from "../tools/support.js";

/** Marks the cursor in a text. */
const CURSOR = "‸";

export function frame(message) {
  const body = JSON.stringify({ jsonrpc: "2.0", ...message });
  return `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
}

export async function* messagesIn(stream) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of stream) {
    bytes = Buffer.concat([bytes, chunk]);
    for (let end; (end = bytes.indexOf("\r\n\r\n")) >= 0;) {
      const header = bytes.toString("ascii", 0, end);
      assert.match(header, /^Content-Length: \d+$/);
      const stop = end + 4 + Number(header.split(" ")[1]);
      if (bytes.length < stop) break;
      yield JSON.parse(bytes.toString("utf8", end + 4, stop));
      bytes = bytes.subarray(stop);
    }
  }
  assert.equal(bytes.toString(), "");
}

export function positionAt(text, offset) {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return { line: lines.length - 1, character: lines.at(-1).length };
}

/** A range as its line, from 1, and the text that it covers. */
function covered(text, { start, end }) {
  return `${start.line + 1} ${text.split(/\r\n|\r|\n/)[start.line].slice(start.character, end.character)}`;
}

export class Client {
  /** What the server sent of its own accord, and nobody has waited for yet. */
  #unread = [];
  #texts = new Map();
  #count = 0;
  #child;
  #input;
  #output;
  #errors;
  #folder;

  /** Starts the server, with read permission only, in a folder of `files`. */
  static start(files = {}, capabilities = {}) {
    const folder = scratch(files);
    return Client.of(
      spawnDeno(["run", "--quiet", "--allow-read", path("cli/main.ts"), "lsp"], folder.path),
      folder,
      capabilities,
    );
  }

  static async of(child, folder, capabilities = {}) {
    const client = new Client();
    [client.#child, client.#folder] = [child, folder];
    [client.#input, client.#output] = [child.stdin.getWriter(), messagesIn(child.stdout)];
    client.#errors = new Response(child.stderr).text();
    client.server = await client.request("initialize", { processId: Deno.pid, rootUri: null, capabilities });
    await client.notify("initialized", {});
    return client;
  }

  path(name) {
    return join(this.#folder.path, name);
  }

  uri(name) {
    return name.includes(":") ? name : pathToFileURL(this.path(name)).href;
  }

  send(message) {
    return this.#input.write(new TextEncoder().encode(frame(message)));
  }

  notify(method, params) {
    return this.send({ method, params });
  }

  /** The first message for which `test` holds. */
  async next(test) {
    while (!this.#unread.some(test)) {
      const { done, value } = await this.#output.next();
      if (done) assert.fail(`the server ended: ${await this.#errors}`);
      assert.notEqual(value.method, "window/logMessage", value.params?.message);
      this.#unread.push(value);
    }
    return this.#unread.splice(this.#unread.findIndex(test), 1)[0];
  }

  async request(method, params) {
    const id = ++this.#count;
    await this.send({ id, method, params });
    const { result, error } = await this.next((message) => message.id === id && !message.method);
    assert.equal(error, undefined);
    return result;
  }

  /** Opens `name` with `text`, or replaces its text. It gives the place of the cursor. */
  async type(name, marked, languageId = name.split(".").at(-1)) {
    const [uri, text, version] = [this.uri(name), marked.replace(CURSOR, ""), ++this.#count];
    const isOpen = this.#texts.has(uri);
    this.#texts.set(uri, { text, version });
    if (isOpen) {
      await this.notify("textDocument/didChange", { textDocument: { uri, version }, contentChanges: [{ text }] });
    } else await this.notify("textDocument/didOpen", { textDocument: { uri, languageId, version, text } });
    return { textDocument: { uri }, position: positionAt(marked, marked.indexOf(CURSOR)) };
  }

  close(name) {
    this.#texts.delete(this.uri(name));
    return this.notify("textDocument/didClose", { textDocument: { uri: this.uri(name) } });
  }

  /** The next diagnostics for the present version of `name`. */
  async diagnostics(name) {
    const uri = this.uri(name);
    const isWanted = ({ params }) => params?.uri === uri && params.version === this.#texts.get(uri)?.version;
    return (await this.next(isWanted)).params.diagnostics;
  }

  /** The same, each as its line, its text, and its cause. With `text`, that is typed first. */
  async problems(name, text) {
    if (text !== undefined) await this.type(name, text);
    return (await this.diagnostics(name)).map(({ range, severity, message }) => {
      const where = covered(this.#texts.get(this.uri(name)).text, range);
      return `${where}: ${severity === 2 ? "warning: " : ""}${message.split("\n")[0]}`;
    });
  }

  /** The code that is shown. */
  async hover(name, marked) {
    const hover = await this.request("textDocument/hover", await this.type(name, marked));
    return hover && /^(`+)\w+\n([^]*)\n\1$/.exec(hover.contents.value)[2];
  }

  /** The file's name, the line and the text there. */
  async definition(name, marked) {
    const found = await this.request("textDocument/definition", await this.type(name, marked));
    if (!found) return null;
    const text = this.#texts.get(found.uri)?.text ?? Deno.readTextFileSync(new URL(found.uri));
    return `${decodeURI(found.uri).split("/").at(-1)}:${covered(text, found.range)}`;
  }

  async completions(name, marked) {
    return (await this.request("textDocument/completion", await this.type(name, marked))).map(({ label }) => label);
  }

  /** Ends the input, at which the server must end too. */
  async [Symbol.asyncDispose]() {
    await this.#input.close();
    await Array.fromAsync(this.#output);
    const outcome = { errors: await this.#errors, code: (await this.#child.status).code };
    this.#folder[Symbol.dispose]?.();
    assert.deepEqual(outcome, { errors: "", code: 0 });
  }
}
