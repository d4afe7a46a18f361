import { type Lowered, MAIN_FILE, type ModelName, type Report, type Sources } from '@afterimage/core';
import type { PanelCapability } from '@afterimage/core/editor';
import {
  type Config,
  ConfigFinder,
  findClang,
  type FoundConfig,
  gather,
  type Gathered,
  inputError,
  type GatherSettings,
  type Language,
  type Limits,
  FRONT_ENDS,
  NO_CONFIG,
  realPath,
  stoppedByFault,
  Pool,
} from '@afterimage/driver';
import { LRUCache } from 'lru-cache';
import {
  type CancellationToken,
  type ClientCapabilities,
  type Connection,
  LSPErrorCodes,
  MessageType,
  ResponseError,
  ShowMessageNotification,
} from 'vscode-languageserver/node.js';
import { Documents, pathOfUri } from './documents.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';

/** Electron gives all threads of a process one heap of 4 GB, and ends the process when that is full. */
const MOST_MEGABYTES = process.versions.electron ? 2560 : Infinity;

/** Why no C or C++ file can be checked. */
export interface Obstacle {
  summary: string;
  message: string;
}

const RESTRICTED: Obstacle = {
  summary: 'not checked in Restricted Mode',
  message: 'Checking C and C++ runs clang on files of this folder. Trust the folder to allow that.',
};

/** What all open files share. */
export class Session {
  readonly pool = new Pool({ overflow: 4, sharesMemory: true });
  readonly documents = new Documents();

  /** Finished reports by `Draft.key`, so that undo is instant. */
  readonly reports = new LRUCache<string, { report: Report; lowered?: Lowered }>({
    max: 500,
    maxSize: 16 * 2 ** 20,
    sizeCalculation: (known) => JSON.stringify(known).length,
  });

  private hasMissedClang = false;

  constructor(
    readonly connection: Connection,
    readonly client: ClientCapabilities,
    public settings: Settings,
  ) {}

  /** A setting that the user has changed wins over `afterimage.json`. A folder that is not trusted can only lower a limit. */
  limitsUnder(config: Config): Limits {
    const limit = (name: 'timeout' | 'maxMemory'): number => {
      const set = this.settings[name];
      const wanted = set === DEFAULT_SETTINGS[name] ? (config[name] ?? set) : set;
      return this.isRestricted ? Math.min(wanted, set) : wanted;
    };
    return {
      seconds: limit('timeout'),
      megabytes: Math.min(limit('maxMemory'), MOST_MEGABYTES),
    };
  }

  gatherSettings(uri: string, language: Language, model?: ModelName): GatherSettings & { config: FoundConfig } {
    const { unsaved } = this.documents;
    const path = pathOfUri(uri);
    const config = path ? new ConfigFinder(unsaved).of(path) : NO_CONFIG;
    return {
      language,
      options: { model },
      unsaved,
      config,
      clang: this.settings.clang,
      seconds: this.limitsUnder(config.config).seconds,
    };
  }

  /** Gathers a program whose files had these texts, whatever they have now. The only way to a compiler. */
  async gather(
    uri: string,
    { language, model, sources }: { language: Language; model?: ModelName; sources: Sources },
    signal: AbortSignal,
  ): Promise<Gathered> {
    const settings = this.gatherSettings(uri, language, model);
    const texts = sources.flatMap(({ path, text, readOnly }) =>
      readOnly || path === '' ? [] : [[realPath(path), text] as const],
    );
    const main = {
      path: this.documents.pathOf(uri),
      text: sources[MAIN_FILE].text,
    };
    const refusal = (message: string): Gathered => ({
      input: { language, sources: [main] },
      errors: inputError(message).findings,
      dependencies: [],
    });
    if (FRONT_ENDS[language].translate && this.isRestricted) return refusal(RESTRICTED.message);
    return gather(main, {
      ...settings,
      unsaved: new Map([...this.documents.unsaved, ...texts]),
      signal,
    }).catch((error) => refusal(`${stoppedByFault(error).reason}.`));
  }

  /** That there is no clang is said aloud once. */
  compilerObstacle(): Obstacle | undefined {
    if (this.isRestricted) return RESTRICTED;
    const clang = findClang(this.settings.clang);
    if ('path' in clang) return undefined;
    const message = clang.problem.replace('set AFTERIMAGE_CLANG', "set 'afterimage.clang'");
    if (!this.hasMissedClang)
      void this.connection.sendNotification(ShowMessageNotification.type, {
        type: MessageType.Info,
        message,
      });
    this.hasMissedClang = true;
    return { summary: 'needs clang', message };
  }

  /** The user does not trust the workspace. */
  get isRestricted(): boolean {
    return (this.client.experimental as PanelCapability | undefined)?.afterimageRestricted === true;
  }

  get hasPanel(): boolean {
    return (this.client.experimental as PanelCapability | undefined)?.afterimagePanel === true;
  }
}

/** Does work that the client may cancel, and then answers as the protocol demands. */
export async function cancellable<T>(token: CancellationToken, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const listener = token.onCancellationRequested(() => controller.abort());
  if (token.isCancellationRequested) controller.abort();
  const result = await work(controller.signal).finally(() => listener.dispose());
  if (controller.signal.aborted) throw new ResponseError(LSPErrorCodes.RequestCancelled, 'The request was cancelled.');
  return result;
}
