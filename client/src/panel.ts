import type { ExportFormat, SavedState, Target } from '@afterimage/viewer';
import {
  Disposable,
  EventEmitter,
  type ExtensionContext,
  Uri,
  ViewColumn,
  type WebviewPanel,
  window,
  workspace,
} from 'vscode';
import { editorShowing } from './editors.js';
import { isOurs, type Server } from './server.js';
import { ViewerHost } from './viewer-host.js';

const VIEW_TYPE = 'afterimage.panel';

/** The one panel, open or not, and which file the user is working on: the panel counts as its file. */
export class EditorPanel implements Disposable {
  private host?: ViewerHost;
  private lastEditorUri?: string;
  private readonly activeEmitter = new EventEmitter<void>();
  private readonly subscriptions: Disposable;

  readonly onActiveChange = this.activeEmitter.event;

  constructor(
    private readonly context: ExtensionContext,
    private readonly server: Server,
  ) {
    this.followEditor();
    this.subscriptions = Disposable.from(
      this.activeEmitter,
      server.onShow(({ uri, target }) => this.show(uri, target)),
      window.onDidChangeActiveTextEditor(() => this.followEditor()),
      // An untitled file becomes ours when its language is chosen, and a header when a harness is checked.
      server.onStatus(() => this.activeProgram !== this.lastEditorUri && this.followEditor()),
      window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: async (panel, state: SavedState | undefined) => {
          if (this.host) return panel.dispose();
          const uri = state?.pinned ? state.uri : (this.lastEditorUri ?? state?.uri);
          this.adopt(panel, uri);
          // A restored tab is not loaded until it is looked at. The file may also be gone, and then the panel stays empty.
          if (uri?.startsWith('file:')) workspace.openTextDocument(Uri.parse(uri)).then(undefined, () => {});
        },
      }),
    );
  }

  /** The main file of the program that has the focus. */
  get activeUri(): string | undefined {
    return this.host?.panel.active ? this.host.uri : this.activeProgram;
  }

  /** The file that last had it, if it is still open. */
  get lastUri(): string | undefined {
    return this.server.status(this.lastEditorUri)?.uri;
  }

  /** Opens beside the editor, which keeps the focus. */
  show(uri: string, target?: Target): ViewerHost {
    const column = (editorShowing(Uri.parse(uri)) ?? window.activeTextEditor)?.viewColumn;
    const place = { viewColumn: column ? column + 1 : ViewColumn.Beside, preserveFocus: true };
    const host = this.host ?? this.adopt(window.createWebviewPanel(VIEW_TYPE, 'Afterimage', place), uri);
    if (!host.panel.visible) host.panel.reveal(place.viewColumn, true);
    host.show(uri, target);
    return host;
  }

  export(format: ExportFormat): void {
    const uri = this.host?.uri ?? this.activeUri;
    if (uri !== undefined) this.show(uri).post({ type: 'export', format });
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private get activeProgram(): string | undefined {
    const document = window.activeTextEditor?.document;
    const uri = document?.uri.toString();
    return this.server.status(uri)?.program ?? (document && isOurs(document) ? uri : undefined);
  }

  private adopt(panel: WebviewPanel, uri: string | undefined): ViewerHost {
    this.host = new ViewerHost(panel, this.context.extensionUri, this.server, uri);
    panel.onDidChangeViewState(() => this.activeEmitter.fire());
    panel.onDidDispose(() => {
      this.host = undefined;
      this.activeEmitter.fire();
    });
    return this.host;
  }

  private followEditor(): void {
    const uri = this.activeProgram;
    if (uri !== undefined) {
      this.lastEditorUri = uri;
      if (!this.host?.pinned) this.host?.show(uri);
    }
    this.activeEmitter.fire();
  }
}
