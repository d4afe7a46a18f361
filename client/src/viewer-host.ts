import { randomBytes } from 'node:crypto';
import { posix } from 'node:path';
import type { CheckedTextKey, FileStatus } from '@afterimage/core/editor';
import {
  type Freshness,
  type HostMessage,
  type Request,
  type Target,
  type ViewerMessage,
  webviewPage,
} from '@afterimage/viewer';
import { CancellationTokenSource, Disposable, env, Uri, type WebviewPanel, window, workspace } from 'vscode';
import { applyFix, editorShowing, reveal, saveAs } from './editors.js';
import type { Server } from './server.js';

/** Feeds the viewer in one webview with one file at a time, and carries out what it asks. */
export class ViewerHost {
  pinned = false;
  /** A hidden webview loses its page and its messages, and says when it is back. */
  private ready = false;
  /** What the viewer was last sent. */
  private sent?: { uri: string; revision?: number; text: CheckedTextKey; uris: string[] };
  private outbox: HostMessage[] = [];
  private syncing = Promise.resolve();
  private readonly questions = new Map<number, CancellationTokenSource>();

  constructor(
    readonly panel: WebviewPanel,
    extensionUri: Uri,
    private readonly server: Server,
    public uri: string | undefined,
  ) {
    const { webview } = panel;
    const dist = Uri.joinPath(extensionUri, 'dist');
    const asset = (name: string): string => webview.asWebviewUri(Uri.joinPath(dist, name)).toString();
    panel.iconPath = Uri.joinPath(extensionUri, 'client', 'media', 'icon.png');
    webview.options = { enableScripts: true, localResourceRoots: [dist] };
    webview.html = webviewPage({
      scriptUri: asset('viewer.js'),
      styleUri: asset('viewer.css'),
      cspSource: webview.cspSource,
      nonce: randomBytes(16).toString('hex'),
    });

    const subscriptions = Disposable.from(
      webview.onDidReceiveMessage((message: ViewerMessage) => this.receive(message)),
      server.onStatus((changed) => changed === this.uri && this.sync()),
      window.onDidChangeTextEditorSelection(() => this.sendCursor()),
      panel.onDidChangeViewState(() => panel.visible || this.disconnect()),
    );
    panel.onDidDispose(() => {
      subscriptions.dispose();
      this.disconnect();
    });
  }

  show(uri: string, target?: Target): void {
    if (uri !== this.uri) this.outbox = [];
    this.uri = uri;
    if (target) this.post({ type: 'show', target });
    else this.sync();
  }

  /** Sends a message once the viewer has the file's latest document. */
  post(message: HostMessage): void {
    this.outbox.push(message);
    this.sync();
  }

  /** One at a time, so that an older document never overtakes a newer. It fails if the server does, which then restarts. */
  private sync(): void {
    this.syncing = this.syncing.then(() => this.sendChanges()).catch(() => (this.sent = undefined));
  }

  private async sendChanges(): Promise<void> {
    const status = this.server.status(this.uri);
    if (!status) {
      // Revisions count afresh when the file is opened again, or the server restarts.
      if (this.sent) this.sent.revision = undefined;
      return this.send({ type: 'freshness', freshness: 'out-of-date' });
    }
    if (!this.ready) return;
    const { uri, revision } = status;
    const freshness = freshnessOf(status);
    if (this.sent?.uri === uri && this.sent.revision === revision) {
      this.send({ type: 'freshness', freshness });
    } else {
      const checked = await this.server.request('afterimage/document', { uri });
      if (!checked || uri !== this.uri || !this.ready) return;
      const { source, sources, uris, language, model, lowered, report } = checked;
      const path = workspace.asRelativePath(Uri.parse(uri), false);
      const flags = model ? ['--model', model] : undefined;
      this.sent = { uri, revision, text: { source, sources, language, model }, uris };
      this.panel.title = `Afterimage: ${posix.basename(Uri.parse(uri).path)}`;
      this.send({ type: 'document', document: { uri, path, flags, source, sources, lowered, report }, freshness });
      this.sendCursor();
    }
    for (const message of this.outbox.splice(0)) this.send(message);
  }

  /** An offset means nothing in other text. */
  private sendCursor(): void {
    const editors = this.sent?.uris.map((uri) => editorShowing(Uri.parse(uri))) ?? [];
    const editor = editors.find((each) => each && each === window.activeTextEditor) ?? editors.find(Boolean);
    if (!editor) return;
    const file = editors.indexOf(editor);
    const isSameText = editor.document.getText() === this.sent?.text.sources?.[file].text;
    const offset = isSameText ? editor.document.offsetAt(editor.selection.active) : undefined;
    this.send({ type: 'cursor', file, offset });
  }

  private send(message: HostMessage): void {
    if (this.ready) void this.panel.webview.postMessage(message);
  }

  private disconnect(): void {
    this.ready = false;
    this.sent = undefined;
    for (const question of this.questions.values()) question.cancel();
  }

  private async receive(message: ViewerMessage): Promise<unknown> {
    switch (message.type) {
      case 'ready':
        this.disconnect();
        this.ready = true;
        this.pinned = message.pinned;
        return this.sync();
      case 'pin':
        return (this.pinned = message.pinned);
      case 'reveal':
        return reveal(Uri.parse(this.sent?.uris[message.span.file] ?? message.uri), message.span, {
          source: this.sent?.text.sources?.[message.span.file]?.text,
          focus: message.focus,
          awayFrom: this.panel.viewColumn,
        });
      case 'applyFix': {
        const { uris = [], text } = this.sent ?? {};
        const files = text?.sources?.map((source, file) => ({ uri: uris[file], text: source.text }));
        const isApplied = files && (await applyFix(files, message.edits));
        return isApplied && this.server.execute('afterimage.server.check', message.uri);
      }
      case 'save':
        return saveAs(message.fileName, message.content, this.uri === undefined ? undefined : Uri.parse(this.uri));
      case 'copy':
        await env.clipboard.writeText(message.text);
        return window.setStatusBarMessage('$(copy) Copied the witness', 3000);
      case 'check':
        // The file may have been closed since.
        if (!this.server.status(message.uri)) await workspace.openTextDocument(Uri.parse(message.uri));
        return this.server.execute('afterimage.server.check', message.uri);
      case 'stop':
        return this.server.execute('afterimage.server.stop', message.uri);
      case 'setModel':
        return this.server.execute('afterimage.server.setModel', message.uri, message.model);
      case 'request':
        return this.ask(message.id, message);
      case 'cancel':
        return this.questions.get(message.id)?.cancel();
    }
  }

  private async ask(id: number, request: Request): Promise<void> {
    if (!this.sent) return this.send({ type: 'response', id, error: 'The file is no longer open.' });
    const { uri, text } = this.sent;
    const question = new CancellationTokenSource();
    this.questions.set(id, question);
    const reply = await this.server.request('afterimage/ask', { uri, text, request }, question.token).then(
      (result) => ({ result }),
      (error: Error) => ({ error: error.message }),
    );
    // A reloaded page numbers its requests afresh.
    if (this.questions.get(id) === question) this.questions.delete(id);
    if (!question.token.isCancellationRequested) this.send({ type: 'response', id, ...reply });
    question.dispose();
  }
}

function freshnessOf({ verdict, current, running }: FileStatus): Freshness {
  if (verdict === 'checking' || (current && running)) return 'checking';
  return current ? 'current' : 'out-of-date';
}
