import type {
  EditorRequests,
  FileStatus,
  Notifications,
  PanelCapability,
  ServerCommands,
} from '@afterimage/core/editor';
import { type CancellationToken, EventEmitter, type ExtensionContext, type TextDocument, Uri, workspace } from 'vscode';
import {
  type CodeActionOptions,
  DidSaveTextDocumentNotification,
  ExecuteCommandRequest,
  type RegistrationData,
  TextDocumentSyncKind,
  LanguageClient,
  type LanguageClientOptions,
  RevealOutputChannelOn,
  State,
  type StaticFeature,
  TransportKind,
} from 'vscode-languageclient/node.js';
import { C_LANGUAGES, mayBeHarness, mayHaveHarness, SCHEMES } from './c/documents.js';
import { linkToPreview } from './manual.js';

const LANGUAGES = ['pmem', 'litmus'];

export const isOurs = ({ languageId, uri }: TextDocument): boolean =>
  LANGUAGES.includes(languageId) && SCHEMES.includes(uri.scheme);

const isModel = ({ languageId, uri }: TextDocument): boolean => languageId === 'cat' && SCHEMES.includes(uri.scheme);

/** The language server, and the last status that it gave for each file. */
export class Server {
  private readonly client: LanguageClient;
  private started?: Promise<void>;
  private readonly statuses = new Map<string, FileStatus>();
  private readonly statusEmitter = new EventEmitter<string>();
  private readonly showEmitter = new EventEmitter<Notifications['afterimage/show']>();

  /** Fires with the URI of a file whose status has changed or gone. */
  readonly onStatus = this.statusEmitter.event;
  readonly onShow = this.showEmitter.event;

  constructor(context: ExtensionContext) {
    const options: LanguageClientOptions = {
      documentSelector: selectorOf([...LANGUAGES, 'cat']),
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware: {
        handleDiagnostics: (uri, diagnostics, next) => next(uri, diagnostics.map(linkToPreview)),
      },
    };
    const module = context.asAbsolutePath('dist/server.cjs');
    this.client = new LanguageClient('afterimage', 'Afterimage', { module, transport: TransportKind.ipc }, options);
    this.client.registerFeature(panelFeature);
    this.client.registerFeature(besideOtherServers(this.client));
    context.subscriptions.push(
      this.statusEmitter,
      this.showEmitter,
      this.client.onNotification('afterimage/status', (status: FileStatus) => {
        const uri = normalised(status.uri);
        this.statuses.set(uri, { ...status, uri });
        this.statusEmitter.fire(uri);
      }),
      this.client.onNotification('afterimage/unchecked', ({ uri }) => this.forget(normalised(uri))),
      this.client.onNotification('afterimage/show', (params) => this.showEmitter.fire(params)),
      workspace.onDidGrantWorkspaceTrust(() => this.client.isRunning() && this.client.restart()),
      workspace.onDidOpenTextDocument((document) => this.startFor(document)),
      workspace.onDidSaveTextDocument((document) => this.startForSaved(document)),
      this.client.onDidChangeState(({ newState }) => {
        if (newState === State.Stopped) for (const uri of this.statuses.keys()) this.forget(uri);
      }),
    );
  }

  /** An ordinary C or C++ file starts no process. */
  async startFor(document: TextDocument): Promise<void> {
    if (!this.started && (isOurs(document) || isModel(document) || mayBeHarness(document))) await this.start();
  }

  async stop(): Promise<void> {
    if (this.started) await this.client.stop();
  }

  status(uri: string | undefined): FileStatus | undefined {
    return uri === undefined ? undefined : this.statuses.get(uri);
  }

  get running(): boolean {
    return [...this.statuses.values()].some(({ running }) => running);
  }

  request<Method extends keyof EditorRequests>(
    method: Method,
    params: EditorRequests[Method]['params'],
    token?: CancellationToken,
  ): Promise<EditorRequests[Method]['result']> {
    return token ? this.client.sendRequest(method, params, token) : this.client.sendRequest(method, params);
  }

  async execute<Name extends keyof ServerCommands>(command: Name, ...args: ServerCommands[Name]): Promise<void> {
    await this.start();
    await this.client.sendRequest(ExecuteCommandRequest.type, {
      command,
      arguments: args,
    });
  }

  /** A server that this save starts has not heard of it. */
  private async startForSaved(document: TextDocument): Promise<void> {
    if (this.started || !mayHaveHarness(document)) return this.startFor(document);
    await this.start();
    const textDocument = { uri: document.uri.toString() };
    await this.client.sendNotification(DidSaveTextDocumentNotification.type, { textDocument });
  }

  private start(): Promise<void> {
    return (this.started ??= this.client.start());
  }

  private forget(uri: string): void {
    if (this.statuses.delete(uri)) this.statusEmitter.fire(uri);
  }
}

/** The server spells the URI of a file that is not open in its own way. */
const normalised = (uri: string): string => Uri.parse(uri).toString();

const selectorOf = (languages: string[]): { language: string; scheme: string }[] =>
  languages.flatMap((language) => SCHEMES.map((scheme) => ({ language, scheme })));

/**
 * C and C++ belong to other extensions. We follow their texts, and add only what an editor merges with theirs: no
 * completion, formatting, navigation or rename.
 */
const besideOtherServers = (client: LanguageClient): StaticFeature => ({
  fillClientCapabilities() {},
  initialize({ codeActionProvider }) {
    const documentSelector = selectorOf(C_LANGUAGES);
    const registration = <T>(
      id: string,
      options: T,
    ): RegistrationData<T & { documentSelector: typeof documentSelector }> => ({
      id: `afterimage.c.${id}`,
      registerOptions: { ...options, documentSelector },
    });
    client.getFeature('textDocument/didOpen').register(registration('open', {}));
    client
      .getFeature('textDocument/didChange')
      .register(registration('change', { syncKind: TextDocumentSyncKind.Incremental }));
    client.getFeature('textDocument/didSave').register(registration('save', {}));
    client.getFeature('textDocument/didClose').register(registration('close', {}));
    client.getFeature('textDocument/hover').register(registration('hover', {}));
    client
      .getFeature('textDocument/codeAction')
      .register(registration('actions', codeActionProvider as CodeActionOptions));
    client.getFeature('textDocument/codeLens').register(registration('lenses', {}));
    client.getFeature('textDocument/inlayHint').register(registration('hints', {}));
  },
  getState: () => ({ kind: 'static' }),
  clear() {},
});

const panelFeature: StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = {
      afterimagePanel: true,
      afterimageRestricted: !workspace.isTrusted,
    } satisfies PanelCapability;
  },
  initialize() {},
  getState: () => ({ kind: 'static' }),
  clear() {},
};
