import { FRONT_ENDS, type Language } from '@afterimage/driver';
import {
  type Connection,
  DidChangeConfigurationNotification,
  type DidChangeTextDocumentParams,
  type InitializeParams,
  type TextDocumentItem,
  TextDocumentSyncKind,
  type TextDocumentSyncOptions,
} from 'vscode-languageserver/node.js';
import { C_FILE, HarnessIndex } from './c/harness-index.js';
import { isModelDocument } from './cat/features.js';
import { CheckedFile } from './checked-file.js';
import { DiskWatch } from './disk-watch.js';
import { languageOfDocument, realPathOfUri } from './documents.js';
import { workspaceFoldersOf } from './folders.js';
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
  /** C and C++ files that are checked because the user has asked. */
  private readonly adopted = new Set<string>();
  /** With what they depend on: saving a header checks them again. */
  private readonly closedHarnesses = new Map<string, string[]>();
  private readonly harnesses: HarnessIndex;
  private readonly disk = new DiskWatch((paths) => this.changedOnDisk(paths));
  /** No file is checked before this, or `manual` would come too late for the first. */
  private settingsRead: Promise<void> = Promise.resolve();

  constructor(connection: Connection, params: InitializeParams) {
    const { capabilities, initializationOptions } = params;
    this.harnesses = new HarnessIndex(workspaceFoldersOf(params));
    this.session = new Session(connection, capabilities, parseSettings(initializationOptions));
    this.publisher = new Publisher(
      this.session,
      (uri) => this.viewsOf(uri),
      () => this.disk.follow(this.files.flatMap(watchedFor)),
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
    const real = realPathOfUri(uri);
    return this.files.filter((file) => file.uri === uri || (real !== undefined && file.dependencies.includes(real)));
  }

  /** Makes a program of a C or C++ file that has not asked for it, until it is closed. */
  adopt(uri: string): void {
    const document = this.session.documents.get(uri);
    if (!document || languageOfDocument(document) !== 'c' || this.viewsOf(uri).length > 0) return;
    this.adopted.add(uri);
    this.add(uri, 'c');
  }

  private opened(item: TextDocumentItem): void {
    const { uri } = item;
    const language = languageOfDocument(this.session.documents.add(item));
    if (this.file(uri)?.language !== language) this.drop(uri);
    for (const user of this.usersOf(uri)) user.invalidate();
    if (isModelDocument(item)) this.publisher.publishModelsSoon(uri);
    this.admit(uri);
    this.checkUnlessManual(this.files.filter((file) => file.uri === uri));
  }

  /** A C or C++ file may begin or cease to ask for checks. */
  private admit(uri: string): void {
    const document = this.session.documents.get(uri);
    const language = document && languageOfDocument(document);
    if (!document || !language) return;
    if (!this.adopted.has(uri) && FRONT_ENDS[language].optsIn?.(document.getText()) === false) this.drop(uri);
    else if (!this.file(uri)) this.add(uri, language);
    this.harnesses.hasSeenHarness ||= this.file(uri)?.language === 'c' && !this.adopted.has(uri);
  }

  private add(uri: string, language: Language): CheckedFile {
    const file: CheckedFile = new CheckedFile(this.session, uri, language, () => this.publisher.publishSoon(file));
    this.checked.set(uri, file);
    this.closedHarnesses.delete(uri);
    this.publisher.publishSoon(file);
    return file;
  }

  private edited({ textDocument: { uri, version }, contentChanges }: DidChangeTextDocumentParams): void {
    const document = this.session.documents.get(uri);
    if (!document) return;
    applyChanges(document, contentChanges, version);
    if (isModelDocument(document)) this.publisher.publishModelsSoon(uri);
    const users = this.usersOf(uri);
    for (const user of users) user.invalidate();
    // An editor that reloads a file, as after `git checkout`, sends no save.
    if (users.length > 0 && this.session.documents.isSaved(uri)) this.checkUnlessManual(users);
  }

  private saved(uri: string): void {
    this.disk.look();
    this.admit(uri);
    this.checkUnlessManual(this.usersOf(uri));
    void this.settingsRead.then(() => this.checkClosedHarnesses(uri));
  }

  /** Only clang can tell whether a harness that names a file uses this one. If it does not, it is dropped again. */
  private checkClosedHarnesses(saved: string): void {
    const { documents, settings } = this.session;
    const real = realPathOfUri(saved);
    if (!real || settings.checkOn === 'manual') return;
    const isPart = C_FILE.test(real) && !this.file(saved) && !this.session.isRestricted;
    const known = [...this.closedHarnesses].flatMap(([harness, headers]) => (headers.includes(real) ? [harness] : []));
    const found = isPart ? this.harnesses.usersOf(real).map((path) => documents.uriOf(path)) : [];
    for (const uri of [...known, ...found]) {
      const isChecked = this.files.some((file) => realPathOfUri(file.uri) === realPathOfUri(uri));
      if (isChecked || !this.asksOnDisk(uri)) continue;
      const file = this.add(uri, 'c');
      void file.check().then(() => {
        if (!file.closed && !file.running && !documents.get(uri) && !file.dependencies.includes(real)) this.drop(uri);
      });
    }
  }

  /** Its unsaved text is gone, so the disk counts again. A header means nothing alone, so its harness stays while it is open. */
  private closed(uri: string): void {
    const { documents } = this.session;
    const document = documents.get(uri);
    if (document && isModelDocument(document)) this.publisher.publishModelsSoon(uri);
    documents.remove(uri);
    this.adopted.delete(uri);
    for (const user of this.usersOf(uri)) user.invalidate();
    for (const file of this.files.filter((each) => !documents.get(each.uri))) {
      const isHarness = file.language === 'c' && this.asksOnDisk(file.uri);
      if (isHarness && viewsOfProgram(file).some((view) => documents.get(view.uri))) continue;
      if (isHarness) this.closedHarnesses.set(file.uri, file.dependencies);
      this.drop(file.uri);
    }
    this.checkUnlessManual(this.usersOf(uri).filter((user) => !user.result));
  }

  private asksOnDisk(uri: string): boolean {
    return FRONT_ENDS.c.optsIn!(this.session.documents.textAt(uri));
  }

  private changedOnDisk(paths: string[]): void {
    const { documents } = this.session;
    const closed = paths.filter((path) => !documents.get(documents.uriOf(path)));
    const users = this.files.filter((file) => watchedFor(file).some((path) => closed.includes(path)));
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
      void connection.client.register(DidChangeConfigurationNotification.type, {
        section: 'afterimage',
      });
    }
    this.settingsRead = ask();
  }

  private applySettings(section: unknown): void {
    const [before, after] = [this.session.settings, parseSettings(section)];
    this.session.settings = after;
    const limitsChanged = before.timeout !== after.timeout || before.maxMemory !== after.maxMemory;
    const clangChanged = before.clang !== after.clang;
    // A complete report may still lack the repairs that the old limits made it skip.
    if (limitsChanged) this.session.reports.clear();
    for (const file of this.files) {
      this.publisher.publishSoon(file);
      if ((limitsChanged || (clangChanged && file.language === 'c')) && (!file.isManual || file.checking))
        file.checkAfresh();
      else if (before.checkOn !== after.checkOn) this.checkUnlessManual([file]);
    }
  }
}

const watchedFor = ({ uri, dependencies }: CheckedFile): string[] => [
  ...dependencies,
  ...[realPathOfUri(uri) ?? []].flat(),
];
