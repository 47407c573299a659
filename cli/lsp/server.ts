/** The language server: the protocol's requests, each handed to the analysis of its file. */
import * as lsp from "vscode-languageserver";
import config from "../../deno.json" with { type: "json" };
import { UsageError } from "../../runtime/mod.ts";
import type { Subject } from "./analysis.ts";
import { hoverOf, itemsOf, locationOf } from "./replies.ts";
import { END_OF_INPUT, InputReader, OutputWriter } from "./transport.ts";
import { Workspace } from "./workspace.ts";

const CAPABILITIES: lsp.ServerCapabilities = {
  positionEncoding: "utf-16",
  textDocumentSync: { openClose: true, change: lsp.TextDocumentSyncKind.Incremental, save: true },
  hoverProvider: true,
  definitionProvider: true,
  completionProvider: { triggerCharacters: [".", "(", "@"] },
};

function handleRequests(connection: lsp.Connection, workspace: Workspace): void {
  let client: lsp.ClientCapabilities | undefined;
  connection.onInitialize(({ capabilities }) => {
    client = capabilities;
    return { capabilities: CAPABILITIES, serverInfo: { name: "cairn", version: config.version } };
  });
  connection.onInitialized(() => {
    if (!client?.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
    // A data file can have any name. The editor logs its own refusal.
    connection.client.register(lsp.DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: "**/*" }] })
      .catch(() => {});
  });

  const about = <T>(reply: (subject: Subject) => T) => ({ textDocument, position }: lsp.TextDocumentPositionParams) =>
    workspace.answer(textDocument.uri, (analysis, snapshot) => {
      const subject = analysis.subjectAt(snapshot.offsetAt(position));
      return subject ? reply(subject) : null;
    });
  connection.onHover(
    about((it) => hoverOf(it, client?.textDocument?.hover?.contentFormat?.includes("markdown") ?? true)),
  );
  connection.onDefinition(about((it) => locationOf(it, workspace.files)));
  connection.onCompletion(({ textDocument, position, context }) =>
    workspace.answer(textDocument.uri, (analysis, snapshot) => {
      const completions = analysis.completionsAt(snapshot.offsetAt(position));
      // Where any expression can follow, as after `sqrt(` or `0..`, a list that opens unasked is in the way.
      const isUnasked = context?.triggerCharacter === "(" || context?.triggerCharacter === ".";
      return isUnasked && completions.some(({ kind }) => kind === "Keyword") ? [] : itemsOf(completions);
    })
  );
}

/** Serves until it is told to exit or its input ends, answers what was asked before that, and gives the exit status. */
export async function serve(): Promise<number> {
  const { promise: ended, resolve: exit } = Promise.withResolvers<number>();
  const [reader, writer] = [new InputReader(), new OutputWriter()];
  const connection = lsp.createConnection(
    (logger) => lsp.createProtocolConnection(reader, writer, logger),
    { shutdownReceived: false, initialize() {}, exit },
  );
  const workspace = new Workspace(connection);
  handleRequests(connection, workspace);
  connection.onNotification(END_OF_INPUT, () => exit(0));
  connection.listen();
  const status = await ended;
  await workspace.settled();
  if (reader.failure) throw new UsageError(`the input does not follow the language server protocol: ${reader.failure}`);
  return status;
}
