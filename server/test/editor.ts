import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import type { FileStatus, ServerCommands } from '@afterimage/core/editor';
import { expect, onTestFinished, vi } from 'vitest';
import {
  type ClientCapabilities,
  type CodeAction,
  type CodeLens,
  createMessageConnection,
  type Diagnostic,
  type Hover,
  type InitializeResult,
  type MarkupContent,
  type MessageConnection,
  type Position,
  type PublishDiagnosticsParams,
  type Range,
} from 'vscode-languageserver/node.js';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Settings } from '../src/settings.js';
import { applyChanges } from '../src/range.js';

export const FULL_CLIENT: ClientCapabilities = {
  workspace: {
    workspaceEdit: { documentChanges: true },
    codeLens: { refreshSupport: true },
    inlayHint: { refreshSupport: true },
  },
  textDocument: {
    hover: { contentFormat: ['markdown', 'plaintext'] },
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ['quickfix', 'source.fixAll'] } } },
    rename: { prepareSupport: true },
  },
  window: { workDoneProgress: true },
  experimental: { afterimagePanel: true },
};

export interface EditorOptions {
  capabilities?: ClientCapabilities;
  settings?: Partial<Record<keyof Settings, unknown>>;
  nodeFlags?: string[];
}

/** Waits are long, since they only end early. No test measures time. */
export const eventually = <T>(check: () => T | Promise<T>): Promise<T> =>
  vi.waitFor(check, { timeout: 120_000, interval: 20 });

/** An editor with a real server behind standard input and output. Both end with the test. */
export class Editor {
  /** All that the server has sent of its own accord. */
  readonly messages: { method: string; params: unknown }[] = [];
  stderr = '';
  initialized!: InitializeResult;
  /** What `workspace/configuration` answers. */
  configuration: unknown = null;

  private constructor(
    readonly process: ChildProcess,
    readonly connection: MessageConnection,
  ) {
    process.stderr!.on('data', (data) => (this.stderr += data));
    connection.onNotification((method, params) => void this.messages.push({ method, params }));
    connection.onUnhandledProgress((params) => this.messages.push({ method: '$/progress', params }));
    connection.onRequest((method, params) => {
      this.messages.push({ method, params });
      return method === 'workspace/configuration' ? [this.configuration] : null;
    });
    connection.listen();
  }

  static spawn(dist: string, nodeFlags: string[] = []): Editor {
    const child = spawn(process.execPath, [...nodeFlags, join(dist, 'server.cjs'), '--stdio']);
    // A reply may still be on its way when the server ends.
    const toServer = new PassThrough();
    toServer.pipe(child.stdin).on('error', () => {});
    const editor = new Editor(child, createMessageConnection(child.stdout, toServer));
    onTestFinished(() => {
      editor.connection.dispose();
      child.kill('SIGKILL');
      expect(editor.stderr).toBe('');
    });
    return editor;
  }

  static async start(dist: string, options: EditorOptions = {}): Promise<Editor> {
    const { capabilities = FULL_CLIENT, nodeFlags = [] } = options;
    // The default of a few seconds would make hovers depend on how busy the machine is.
    const settings = { hoverTimeout: 120, ...options.settings };
    const editor = Editor.spawn(dist, nodeFlags);
    const asked = capabilities.workspace?.configuration;
    if (asked) editor.configuration = settings;
    const params = { processId: null, rootUri: null, capabilities, initializationOptions: asked ? null : settings };
    editor.initialized = await editor.request('initialize', params);
    editor.notify('initialized', {});
    return editor;
  }

  open(name: string, text: string, languageId = name.endsWith('.litmus') ? 'litmus' : 'pmem'): File {
    const uri = name.includes(':') ? name : `file:///project/${name}`;
    this.notify('textDocument/didOpen', { textDocument: { uri, languageId, version: 1, text } });
    return new File(this, TextDocument.create(uri, languageId, 1, text));
  }

  configure(afterimage: EditorOptions['settings']): void {
    this.notify('workspace/didChangeConfiguration', { settings: { afterimage } });
  }

  execute<Name extends keyof ServerCommands>(command: Name, ...args: ServerCommands[Name]): Promise<unknown> {
    return this.request('workspace/executeCommand', { command, arguments: args });
  }

  request<T>(method: string, params: object): Promise<T> {
    return this.connection.sendRequest(method, params);
  }

  notify(method: string, params: object): void {
    void this.connection.sendNotification(method, params);
  }

  sent<T>(method: string): T[] {
    return this.messages.flatMap((message) => (message.method === method ? [message.params as T] : []));
  }

  /** Gives the server's exit status. */
  async quit(): Promise<number> {
    const exited = once(this.process, 'exit');
    await this.connection.sendRequest('shutdown');
    await this.connection.sendNotification('exit');
    return (await exited)[0];
  }
}

/** Places are given by a piece of text: its first occurrence. */
export class File {
  constructor(
    readonly editor: Editor,
    readonly document: TextDocument,
  ) {}

  get uri(): string {
    return this.document.uri;
  }

  get text(): string {
    return this.document.getText();
  }

  rangeOf(piece: string): Range {
    const start = this.text.indexOf(piece);
    expect(start, `the place of '${piece}'`).toBeGreaterThanOrEqual(0);
    return { start: this.document.positionAt(start), end: this.document.positionAt(start + piece.length) };
  }

  replace(piece: string, text: string): void {
    this.change([{ range: this.rangeOf(piece), text }]);
  }

  change(contentChanges: ({ range: Range; text: string } | { text: string })[]): void {
    const version = this.document.version + 1;
    applyChanges(this.document, contentChanges, version);
    this.editor.notify('textDocument/didChange', { textDocument: { uri: this.uri, version }, contentChanges });
  }

  apply({ edit }: CodeAction): void {
    const [change] = edit?.documentChanges ?? [];
    if (change && 'edits' in change) expect(change.textDocument.version).toBe(this.document.version);
    const edits = change && 'edits' in change ? change.edits : edit!.changes![this.uri];
    this.change([{ text: TextDocument.applyEdits(this.document, edits) }]);
  }

  save(): void {
    this.editor.notify('textDocument/didSave', { textDocument: { uri: this.uri } });
  }

  close(): void {
    this.editor.notify('textDocument/didClose', { textDocument: { uri: this.uri } });
  }

  get publications(): PublishDiagnosticsParams[] {
    return this.editor
      .sent<PublishDiagnosticsParams>('textDocument/publishDiagnostics')
      .filter(({ uri }) => uri === this.uri);
  }

  get diagnostics(): Diagnostic[] {
    return this.publications.at(-1)?.diagnostics ?? [];
  }

  get codes(): unknown[] {
    return this.diagnostics.map(({ code }) => code).sort();
  }

  get statuses(): FileStatus[] {
    return this.editor.sent<FileStatus>('afterimage/status').filter(({ uri }) => uri === this.uri);
  }

  /** Waits until the present text has this verdict, and by default until no check runs. */
  becomes(verdict: FileStatus['verdict'], running = false): Promise<FileStatus> {
    return eventually(() => {
      const status = this.statuses.at(-1);
      expect(status).toMatchObject({ version: this.document.version, verdict, running });
      return status!;
    });
  }

  request<T>(method: string, params: object = {}): Promise<T> {
    return this.editor.request(method, { textDocument: { uri: this.uri }, ...params });
  }

  async hover(place: string | Position): Promise<string | undefined> {
    const position = typeof place === 'string' ? this.rangeOf(place).start : place;
    const hover = await this.request<Hover | null>('textDocument/hover', { position });
    return (hover?.contents as MarkupContent | undefined)?.value;
  }

  /** Those that mend something. */
  async actions(piece: string, only?: string[]): Promise<CodeAction[]> {
    return (await this.allActions(piece, only)).filter(({ title }) => !/^(Ignore|Expect) '/.test(title));
  }

  allActions(piece: string, only?: string[]): Promise<CodeAction[]> {
    const { start } = this.rangeOf(piece);
    return this.request('textDocument/codeAction', {
      range: { start, end: start },
      context: { diagnostics: [], only },
    });
  }

  lenses(): Promise<CodeLens[]> {
    return this.request('textDocument/codeLens');
  }

  async lensTitles(): Promise<string[]> {
    return (await this.lenses()).map(({ command }) => command!.title);
  }

  async clickLens(title: string): Promise<void> {
    const lens = (await this.lenses()).find(({ command }) => command!.title.includes(title));
    await this.editor.request('workspace/executeCommand', lens!.command!);
  }
}
