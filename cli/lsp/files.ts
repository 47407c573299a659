/** Files as the user sees them: one that is open has the editor's text, saved or not. */
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { TextDocuments } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { checkReadable, type Host } from "../../dsl/host.ts";
import { HOST } from "../host.ts";

/** A document that is no file, such as a new one, goes by its URI. */
export function pathOf(uri: string): string {
  try {
    return fileURLToPath(uri);
  } catch {
    return uri;
  }
}

export class Files {
  constructor(readonly documents: TextDocuments<TextDocument>) {}

  /** A key that all paths to one file share. The file need not exist. */
  identityOf(path: string): string {
    try {
      return Deno.realPathSync(path);
    } catch {
      return resolve(path);
    }
  }

  #open(path: string): TextDocument | undefined {
    const [documents, identity] = [this.documents.all(), this.identityOf(path)];
    return documents.find(({ uri }) => pathOf(uri) === path) ??
      documents.find(({ uri }) => this.identityOf(pathOf(uri)) === identity);
  }

  /** The URI of `path`, in the editor's spelling if the file is open. Undefined if there is no such file. */
  uriOf(path: string): string | undefined {
    const open = this.#open(path);
    try {
      return open?.uri ?? (Deno.statSync(path).isFile ? pathToFileURL(path).href : undefined);
    } catch {
      return undefined;
    }
  }

  /** A host for checking, which adds to `reads` the identity of each file that it is asked for. */
  hostNoting(reads: Set<string>): Host {
    return {
      read: async (path, mostBytes) => {
        const [identity, open] = [this.identityOf(path), this.#open(path)];
        reads.add(identity);
        if (!open) return await HOST.read(path, mostBytes);
        const bytes = new TextEncoder().encode(open.getText());
        checkReadable(true, bytes.length, mostBytes);
        return { bytes, identity };
      },
      write: () => Promise.reject(new Error("checking writes no file")),
      print() {},
    };
  }
}
