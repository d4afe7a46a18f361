import { languageOfPath, realPath } from '@afterimage/driver';
import {
  type Connection,
  DidChangeConfigurationNotification,
  type DidChangeTextDocumentParams,
  type InitializeParams,
  type TextDocumentItem,
  TextDocumentSyncKind,
  type TextDocumentSyncOptions,
} from 'vscode-languageserver/node.js';
import { isModelDocument } from './cat/features.js';
import { CheckedFile } from './checked-file.js';
import { DiskWatch } from './disk-watch.js';
import { pathOfUri } from './documents.js';
import { Publisher } from './publisher.js';
import { applyChanges } from './range.js';
import { Session } from './session.js';
import { parseSettings } from './settings.js';
import { decisiveViews, type View, viewsOfProgram } from './view.js';

export const documentSync: TextDocumentSyncOptions = {
  openClose: true,
  change: TextDocumentSyncKind.Incremental,
  save: { includeText: false },
};

/** The programs that are checked. It follows the client's documents and settings, and the disk. */
export class Workspace {
  readonly session: Session;
  readonly publisher: Publisher;
  private readonly checked = new Map<string, CheckedFile>();
  private readonly disk = new DiskWatch((paths) => this.changedOnDisk(paths));
  /** No file is checked before this, or `manual` would come too late for the first. */
  private settingsRead: Promise<void> = Promise.resolve();

  constructor(connection: Connection, { capabilities, initializationOptions }: InitializeParams) {
    this.session = new Session(connection, capabilities, parseSettings(initializationOptions));
    this.publisher = new Publisher(
      this.session,
      (uri) => this.viewsOf(uri),
      () => this.disk.follow(this.files.flatMap(({ dependencies }) => dependencies)),
    );
    connection.onInitialized(() => this.followSettings());
    connection.onDidOpenTextDocument(({ textDocument }) => this.opened(textDocument));
    connection.onDidChangeTextDocument((params) => this.edited(params));
    connection.onDidSaveTextDocument(({ textDocument }) => this.saved(textDocument.uri));
    connection.onDidCloseTextDocument(({ textDocument }) => this.closed(textDocument.uri));
    connection.onShutdown(() => {
      for (const file of this.files) file.close();
      this.disk.close();
      return this.session.pool.close();
    });
  }

  get files(): CheckedFile[] {
    return [...this.checked.values()];
  }

  /** The program whose main file this is. */
  file(uri: string): CheckedFile | undefined {
    return this.checked.get(uri);
  }

  viewsOf(uri: string): View[] {
    return decisiveViews(this.usersOf(uri).flatMap((file) => viewsOfProgram(file).filter((view) => view.uri === uri)));
  }

  /** The programs that depend on a text, its own too. */
  private usersOf(uri: string): CheckedFile[] {
    const path = pathOfUri(uri);
    const real = path && realPath(path);
    return this.files.filter((file) => file.uri === uri || (real !== undefined && file.dependencies.includes(real)));
  }

  private opened(item: TextDocumentItem): void {
    const { uri, languageId } = item;
    this.drop(uri);
    const document = this.session.documents.add(item);
    for (const user of this.usersOf(uri)) user.invalidate();
    if (isModelDocument(item)) return this.publisher.publishModelsSoon(uri);
    const language =
      languageId === 'litmus' ? 'litmus' : /\.json$/i.test(uri) ? undefined : (languageOfPath(uri) ?? 'pmem');
    if (language === undefined) return;
    const file: CheckedFile = new CheckedFile(this.session, document, language, () => this.publisher.publishSoon(file));
    this.checked.set(uri, file);
    this.publisher.publishSoon(file);
    this.checkUnlessManual([file]);
  }

  private edited({ textDocument: { uri, version }, contentChanges }: DidChangeTextDocumentParams): void {
    const document = this.session.documents.get(uri);
    if (!document) return;
    applyChanges(document, contentChanges, version);
    if (isModelDocument(document)) this.publisher.publishModelsSoon(uri);
    for (const user of this.usersOf(uri)) user.invalidate();
  }

  private saved(uri: string): void {
    this.disk.look();
    this.checkUnlessManual(this.usersOf(uri));
  }

  /** Its unsaved text is gone, so the disk counts again. */
  private closed(uri: string): void {
    const document = this.session.documents.get(uri);
    if (document && isModelDocument(document)) this.publisher.publishModelsSoon(uri);
    this.session.documents.remove(uri);
    const users = this.usersOf(uri).filter((user) => user.uri !== uri);
    for (const user of users) user.invalidate();
    this.drop(uri);
    this.checkUnlessManual(users.filter((user) => !user.result));
  }

  private changedOnDisk(paths: string[]): void {
    const { documents } = this.session;
    const closed = paths.filter((path) => !documents.get(documents.uriOf(path)));
    const users = this.files.filter(({ dependencies }) => closed.some((path) => dependencies.includes(path)));
    for (const user of users) user.invalidate();
    this.checkUnlessManual(users);
  }

  private drop(uri: string): void {
    const file = this.file(uri);
    if (!file) return;
    file.close();
    this.checked.delete(uri);
    this.publisher.withdraw(file);
  }

  private checkUnlessManual(files: CheckedFile[]): void {
    void this.settingsRead.then(() => {
      for (const file of files) if (!file.closed && !file.isManual) void file.check();
    });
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
      this.publisher.publishSoon(file);
      if (limitsChanged && (!file.isManual || file.checking)) file.checkAfresh();
      else if (before.checkOn !== after.checkOn) this.checkUnlessManual([file]);
    }
  }
}
