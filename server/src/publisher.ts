import {
  type CodeLens,
  CodeLensRefreshRequest,
  type InlayHint,
  InlayHintRefreshRequest,
} from 'vscode-languageserver/node.js';
import { isModelDocument, modelDiagnostics } from './cat/features.js';
import type { CheckedFile } from './checked-file.js';
import { diagnostics } from './features/diagnostics.js';
import { inlayHints } from './features/inlay-hints.js';
import { codeLenses } from './features/lenses.js';
import { Pulled } from './pulled.js';
import type { Session } from './session.js';
import { fileStatus } from './status.js';
import { type View, viewsOfProgram } from './view.js';

/** Changes that come closer together than this are published once. */
const BATCH_MILLISECONDS = 5;

/** How long typing in a `.cat` file must pause before it is read. */
const MODEL_PAUSE_MILLISECONDS = 100;

/** Tells the client what is known of each text, whichever programs it is part of. */
export class Publisher {
  readonly lenses: Pulled<CodeLens>;
  readonly inlayHints: Pulled<InlayHint>;
  /** The texts about which each program has last spoken. */
  private readonly reached = new Map<CheckedFile, string[]>();
  private readonly unpublished = new Set<CheckedFile>();
  private batch?: NodeJS.Timeout;
  private readonly changedModels = new Set<string>();
  private modelBatch?: NodeJS.Timeout;

  constructor(
    private readonly session: Session,
    private readonly viewsOf: (uri: string) => View[],
    private readonly onPublished: () => void,
  ) {
    const { connection, client } = session;
    const { codeLens, inlayHint } = client.workspace ?? {};
    this.lenses = new Pulled(
      (uri) => (session.settings.codeLens ? codeLenses(viewsOf(uri)) : []),
      () => codeLens?.refreshSupport && connection.sendRequest(CodeLensRefreshRequest.type),
    );
    this.inlayHints = new Pulled(
      (uri) => (session.settings.inlayHints ? inlayHints(viewsOf(uri)) : []),
      () => inlayHint?.refreshSupport && connection.sendRequest(InlayHintRefreshRequest.type),
    );
  }

  publishSoon(file: CheckedFile): void {
    if (file.closed) return;
    this.unpublished.add(file);
    this.batch ??= setTimeout(() => this.publishNext(), BATCH_MILLISECONDS);
  }

  /** Judges the open `.cat` files again, since each may include the one that has changed. */
  publishModelsSoon(changed: string): void {
    this.changedModels.add(changed);
    clearTimeout(this.modelBatch);
    this.modelBatch = setTimeout(() => {
      const open = this.session.documents.all.filter(isModelDocument).map(({ uri }) => uri);
      for (const uri of new Set([...this.changedModels, ...open])) this.publish(uri);
      this.changedModels.clear();
    }, MODEL_PAUSE_MILLISECONDS);
  }

  /** Takes back what a program that is no longer checked has said. */
  withdraw(file: CheckedFile): void {
    const uris = this.reached.get(file) ?? [file.uri];
    this.reached.delete(file);
    this.unpublished.delete(file);
    for (const uri of uris) this.publish(uri);
  }

  /** One program at a time, so that requests get in between. */
  private publishNext(): void {
    const [file] = this.unpublished;
    this.unpublished.delete(file);
    this.batch = this.unpublished.size > 0 ? setTimeout(() => this.publishNext()) : undefined;
    if (file === undefined) return;
    const before = this.reached.get(file) ?? [];
    const uris = viewsOfProgram(file).map(({ uri }) => uri);
    this.reached.set(file, uris);
    // The main file comes last, so that its status vouches for all the diagnostics.
    for (const uri of [...new Set([...uris, ...before])].reverse()) this.publish(uri);
    this.onPublished();
  }

  /** Always reads the present text, so nothing stale can be sent. */
  private publish(uri: string): void {
    const { connection, documents, hasPanel } = this.session;
    const views = this.viewsOf(uri);
    const document = documents.get(uri);
    const version = document?.version;
    const found = diagnostics(views);
    const ofModel =
      document && isModelDocument(document) && found.length === 0 ? modelDiagnostics(document, documents, views) : [];
    void connection.sendDiagnostics({ uri, version, diagnostics: [...found, ...ofModel] });
    if (hasPanel && views.length > 0) void connection.sendNotification('afterimage/status', fileStatus(views, version));
    else if (hasPanel) void connection.sendNotification('afterimage/unchecked', { uri });
    for (const pulled of [this.lenses, this.inlayHints]) {
      if (version === undefined) pulled.forget(uri);
      else pulled.update(uri);
    }
  }
}
