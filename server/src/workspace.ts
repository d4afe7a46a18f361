import {
  type CodeLens,
  CodeLensRefreshRequest,
  type Connection,
  DidChangeConfigurationNotification,
  type InitializeParams,
  type InlayHint,
  InlayHintRefreshRequest,
  type TextDocumentItem,
  TextDocumentSyncKind,
  type TextDocumentSyncOptions,
} from 'vscode-languageserver/node.js';
import { diagnostics } from './features/diagnostics.js';
import { inlayHints } from './features/inlay-hints.js';
import { codeLenses } from './features/lenses.js';
import { OpenFile } from './open-file.js';
import { Pulled } from './pulled.js';
import { Session } from './session.js';
import { parseSettings } from './settings.js';
import { fileStatus } from './status.js';

export const documentSync: TextDocumentSyncOptions = {
  openClose: true,
  change: TextDocumentSyncKind.Incremental,
  save: { includeText: false },
};

/** Changes that come closer together than this are published once. */
const BATCH_MILLISECONDS = 5;

/** The open files. It follows the client's documents and settings, and is the only publisher of what is known of them. */
export class Workspace {
  readonly session: Session;
  readonly lenses: Pulled<CodeLens>;
  readonly inlayHints: Pulled<InlayHint>;
  private readonly open = new Map<string, OpenFile>();
  private readonly unpublished = new Set<OpenFile>();
  private batch?: NodeJS.Timeout;
  /** No file is checked before this, or `manual` would come too late for the first. */
  private settingsRead: Promise<void> = Promise.resolve();

  constructor(connection: Connection, { capabilities, initializationOptions }: InitializeParams) {
    this.session = new Session(connection, capabilities, parseSettings(initializationOptions));
    const { codeLens, inlayHint } = capabilities.workspace ?? {};
    this.lenses = new Pulled(
      (file) => (this.session.settings.codeLens ? codeLenses(file) : []),
      () => codeLens?.refreshSupport && connection.sendRequest(CodeLensRefreshRequest.type),
    );
    this.inlayHints = new Pulled(
      (file) => (this.session.settings.inlayHints ? inlayHints(file) : []),
      () => inlayHint?.refreshSupport && connection.sendRequest(InlayHintRefreshRequest.type),
    );
    connection.onInitialized(() => this.followSettings());
    connection.onDidOpenTextDocument(({ textDocument }) => this.add(textDocument));
    connection.onDidChangeTextDocument(({ textDocument: { uri, version }, contentChanges }) =>
      this.file(uri)?.edit(contentChanges, version),
    );
    connection.onDidSaveTextDocument(({ textDocument }) => this.checkUnlessManual(textDocument.uri));
    connection.onDidCloseTextDocument(({ textDocument }) => this.remove(textDocument.uri));
    connection.onShutdown(() => {
      for (const file of this.files) file.close();
      return this.session.pool.close();
    });
  }

  get files(): OpenFile[] {
    return [...this.open.values()];
  }

  file(uri: string): OpenFile | undefined {
    return this.open.get(uri);
  }

  private add(item: TextDocumentItem): void {
    this.file(item.uri)?.close();
    const file: OpenFile = new OpenFile(this.session, item, () => this.publishSoon(file));
    this.open.set(item.uri, file);
    this.publishSoon(file);
    this.checkUnlessManual(item.uri);
  }

  private remove(uri: string): void {
    this.file(uri)?.close();
    if (this.open.delete(uri)) void this.session.connection.sendDiagnostics({ uri, diagnostics: [] });
  }

  private checkUnlessManual(uri: string): void {
    void this.settingsRead.then(() => {
      if (this.session.settings.checkOn !== 'manual') void this.file(uri)?.check();
    });
  }

  private publishSoon(file: OpenFile): void {
    this.unpublished.add(file);
    this.batch ??= setTimeout(() => this.publish(), BATCH_MILLISECONDS);
  }

  /** Always reads the present text, so nothing stale can be sent. One file at a time, so that requests get in between. */
  private publish(): void {
    const { connection, hasPanel } = this.session;
    const [file] = this.unpublished;
    this.unpublished.delete(file);
    this.batch = this.unpublished.size > 0 ? setTimeout(() => this.publish()) : undefined;
    if (this.file(file.uri) === file) {
      const { uri, version } = file.document;
      void connection.sendDiagnostics({ uri, version, diagnostics: diagnostics(file) });
      if (hasPanel) void connection.sendNotification('afterimage/status', fileStatus(file));
      this.lenses.update(file);
      this.inlayHints.update(file);
    }
  }

  /** Some clients send their settings; others only say that they changed, and must be asked. */
  private followSettings(): void {
    const { connection, client } = this.session;
    const ask = async (): Promise<void> => {
      if (!client.workspace?.configuration) return;
      const section: unknown = await connection.workspace.getConfiguration('afterimage').catch(() => null);
      if (section) this.applySettings(section);
    };
    connection.onDidChangeConfiguration(({ settings }) =>
      settings?.afterimage ? this.applySettings(settings.afterimage) : void ask(),
    );
    if (client.workspace?.didChangeConfiguration?.dynamicRegistration) {
      void connection.client.register(DidChangeConfigurationNotification.type, { section: 'afterimage' });
    }
    this.settingsRead = ask();
  }

  private applySettings(section: unknown): void {
    const [before, after] = [this.session.settings, parseSettings(section)];
    this.session.settings = after;
    const limitsChanged = before.timeout !== after.timeout || before.maxMemory !== after.maxMemory;
    // A complete report may still lack the repairs that the old limits made it skip.
    if (limitsChanged) this.session.reports.clear();
    for (const file of this.files) {
      this.publishSoon(file);
      if (limitsChanged && (after.checkOn !== 'manual' || file.checking)) file.checkAfresh();
      else if (before.checkOn !== after.checkOn) this.checkUnlessManual(file.uri);
    }
  }
}
