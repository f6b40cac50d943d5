// As much of an editor as it takes to talk to ESLint's language server over stdio.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished } from "vitest";
import * as lsp from "vscode-languageserver-protocol/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { REPOSITORY } from "../cli/scratch-project.js";

const SERVER = path.join(REPOSITORY, "node_modules/vscode-langservers-extracted/bin/vscode-eslint-language-server");

/** The server has no defaults of its own. */
const SETTINGS = {
  validate: "on",
  run: "onType",
  nodePath: null,
  experimental: {},
  problems: {},
  rulesCustomizations: [],
  codeAction: { disableRuleComment: { enable: false }, showDocumentation: { enable: false } },
  codeActionOnSave: { mode: "all" },
};

export async function startEditor(root: string) {
  // With CI set, typescript-eslint takes the process for a single run of the command line.
  const env = { ...process.env, CI: undefined };
  const server = spawn(process.execPath, [SERVER, "--stdio"], { cwd: root, env, stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const connection = lsp.createProtocolConnection(server.stdout, server.stdin);
  onTestFinished(async () => {
    connection.dispose();
    server.kill();
    await exited;
  });

  const documents = new Map<string, TextDocument>();
  const uriOf = (file: string) => pathToFileURL(path.join(root, file)).href;
  const documentAt = (uri: string) => documents.get(uri) ?? expect.fail(`${uri} is not open`);
  const change = async (uri: string, text: string) => {
    const { version } = TextDocument.update(documentAt(uri), [{ text }], documentAt(uri).version + 1);
    await connection.sendNotification("textDocument/didChange", {
      textDocument: { uri, version },
      contentChanges: [{ text }],
    });
  };

  const workspaceFolder = { name: "project", uri: uriOf(".") };
  connection.onRequest("workspace/configuration", () => [{ ...SETTINGS, workspaceFolder }]);
  connection.onRequest("client/registerCapability", () => null);
  connection.onRequest("workspace/applyEdit", async ({ edit }: lsp.ApplyWorkspaceEditParams) => {
    for (const { textDocument, edits } of edit.documentChanges as lsp.TextDocumentEdit[]) {
      await change(textDocument.uri, TextDocument.applyEdits(documentAt(textDocument.uri), edits as lsp.TextEdit[]));
    }
    return { applied: true };
  });
  connection.listen();
  const capabilities = {
    workspace: { applyEdit: true, workspaceEdit: { documentChanges: true }, configuration: true },
    textDocument: { diagnostic: {} },
  };
  await connection.sendRequest("initialize", { processId: process.pid, rootUri: workspaceFolder.uri, capabilities });
  await connection.sendNotification("initialized", {});

  return {
    async open(file: string) {
      const [uri, text] = [uriOf(file), fs.readFileSync(path.join(root, file), "utf8")];
      documents.set(uri, TextDocument.create(uri, "typescript", 1, text));
      await connection.sendNotification("textDocument/didOpen", {
        textDocument: { uri, languageId: "typescript", version: 1, text },
      });
    },
    /** Changes the buffer, and not the file. */
    type: (file: string, text: string) => change(uriOf(file), text),
    textOf: (file: string, range?: lsp.Range) => documentAt(uriOf(file)).getText(range),
    async diagnostics(file: string) {
      const params = { textDocument: { uri: uriOf(file) } };
      return (await connection.sendRequest<lsp.FullDocumentDiagnosticReport>("textDocument/diagnostic", params)).items;
    },
    quickFixes(file: string, diagnostic: lsp.Diagnostic) {
      const context = { diagnostics: [diagnostic], only: ["quickfix"] };
      const params = { textDocument: { uri: uriOf(file) }, range: diagnostic.range, context };
      return connection.sendRequest<lsp.CodeAction[]>("textDocument/codeAction", params);
    },
    async apply({ command }: lsp.CodeAction) {
      await connection.sendRequest("workspace/executeCommand", command);
    },
  };
}
