/** Keeps the diagnostics of the open files up to date. A change to a file is one to every script that has read it. */
import { type Connection, TextDocuments } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { CairnError } from "../../runtime/mod.ts";
import type { Analysis } from "./analysis.ts";
import { Files, pathOf } from "./files.ts";
import { diagnosticsOf } from "./replies.ts";
import { languageOf, Snapshot } from "./snapshot.ts";

/** A burst of changes is checked once. */
const SETTLE_MS = 30;
/** How long the end of a script with long loops is waited for, before what is known so far is shown. */
const PATIENCE_MS = 1000;

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export class Workspace {
  readonly #documents = new TextDocuments(TextDocument);
  readonly files: Files = new Files(this.#documents);
  readonly #connection: Connection;
  readonly #snapshots = new Map<string, Snapshot>();
  readonly #pending = new Set<Promise<unknown>>();

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#documents.onDidChangeContent(({ document }) => {
      this.#refresh(document);
      this.#refreshReaders(document.uri);
    });
    this.#documents.onDidClose(({ document: { uri } }) => {
      this.#snapshots.get(uri)?.discard();
      if (this.#snapshots.delete(uri)) connection.sendDiagnostics({ uri, diagnostics: [] });
      this.#refreshReaders(uri);
    });
    // Not every editor watches files, so saving looks at the disk again.
    this.#documents.onDidSave(({ document }) => this.#refresh(document));
    connection.onDidChangeWatchedFiles(({ changes }) => changes.forEach(({ uri }) => this.#refreshReaders(uri)));
    this.#documents.listen(connection);
  }

  /** What `ask` makes of the present text of `uri`, or null if that is not open. */
  answer<T>(uri: string, ask: (analysis: Analysis, snapshot: Snapshot) => T): Promise<T> | null {
    const snapshot = this.#snapshots.get(uri);
    return snapshot ? this.#track(snapshot.analysis.then((analysis) => ask(analysis, snapshot))) : null;
  }

  /** Resolves when each request so far is answered, and each file has diagnostics. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#pending);
    await sleep(0);
  }

  #track<T>(work: Promise<T>): Promise<T> {
    const done = (): boolean => this.#pending.delete(work);
    this.#pending.add(work);
    work.then(done, done);
    return work;
  }

  #refreshReaders(changed: string): void {
    const identity = this.files.identityOf(pathOf(changed));
    for (const { uri, reads } of [...this.#snapshots.values()]) {
      if (uri !== changed && reads.has(identity)) this.#refresh(this.#documents.get(uri)!);
    }
  }

  #refresh(document: TextDocument): void {
    const language = languageOf(document);
    if (!language) return;
    const snapshot = new Snapshot(document, language, this.files);
    this.#snapshots.get(document.uri)?.discard();
    this.#snapshots.set(document.uri, snapshot);
    this.#track(this.#diagnose(snapshot).catch((error) => this.#fail(snapshot, error)));
  }

  async #diagnose(snapshot: Snapshot): Promise<void> {
    await sleep(SETTLE_MS);
    if (snapshot.isObsolete) return;
    const first = await snapshot.analysis;
    if (!first.isPartial || snapshot.isObsolete) return this.#publish(snapshot, first);
    const finished = snapshot.finish().then((whole) => this.#publish(snapshot, whole))
      .catch((error) => this.#fail(snapshot, error));
    if (!await Promise.race([finished.then(() => true), sleep(PATIENCE_MS)])) this.#publish(snapshot, first);
  }

  #publish({ uri, version, source, isObsolete }: Snapshot, analysis: Pick<Analysis, "findings"> | undefined): void {
    if (isObsolete || !analysis) return;
    this.#connection.sendDiagnostics({
      uri,
      version,
      diagnostics: diagnosticsOf(analysis.findings, source, this.files),
    });
  }

  /** A bug in a checker must not end the server, nor leave the file looking right. */
  #fail(snapshot: Snapshot, error: unknown): void {
    this.#connection.console.error(error instanceof Error ? String(error.stack) : String(error));
    const problem = new CairnError(`this file could not be checked, which is a bug in Cairn: ${error}`);
    this.#publish(snapshot, { findings: [{ problem }] });
  }
}
