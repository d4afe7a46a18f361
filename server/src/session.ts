import type { ModelName, Report } from '@afterimage/core';
import type { PanelCapability } from '@afterimage/core/editor';
import {
  type Config,
  ConfigFinder,
  type FoundConfig,
  type GatherSettings,
  type Language,
  type Limits,
  NO_CONFIG,
  Pool,
} from '@afterimage/driver';
import { LRUCache } from 'lru-cache';
import {
  type CancellationToken,
  type ClientCapabilities,
  type Connection,
  LSPErrorCodes,
  ResponseError,
} from 'vscode-languageserver/node.js';
import { Documents, pathOfUri } from './documents.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';

/** Electron gives all threads of a process one heap of 4 GB, and ends the process when that is full. */
const MOST_MEGABYTES = process.versions.electron ? 2560 : Infinity;

/** What all open files share. */
export class Session {
  readonly pool = new Pool({ overflow: 4, sharesMemory: true });
  readonly documents = new Documents();

  /** Finished reports by `Draft.key`, so that undo is instant. */
  readonly reports = new LRUCache<string, Report>({
    max: 500,
    maxSize: 16 * 2 ** 20,
    sizeCalculation: (report) => JSON.stringify(report).length,
  });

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
    return { seconds: limit('timeout'), megabytes: Math.min(limit('maxMemory'), MOST_MEGABYTES) };
  }

  gatherSettings(uri: string, language: Language, model?: ModelName): GatherSettings & { config: FoundConfig } {
    const { unsaved } = this.documents;
    const path = pathOfUri(uri);
    return { language, options: { model }, unsaved, config: path ? new ConfigFinder(unsaved).of(path) : NO_CONFIG };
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
