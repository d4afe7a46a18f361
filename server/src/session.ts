import type { Report } from '@afterimage/core';
import type { PanelCapability } from '@afterimage/core/editor';
import { type Limits, Pool } from '@afterimage/driver';
import { LRUCache } from 'lru-cache';
import {
  type CancellationToken,
  type ClientCapabilities,
  type Connection,
  LSPErrorCodes,
  ResponseError,
} from 'vscode-languageserver/node.js';
import { Documents } from './documents.js';
import type { Settings } from './settings.js';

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

  get limits(): Limits {
    return { seconds: this.settings.timeout, megabytes: Math.min(this.settings.maxMemory, MOST_MEGABYTES) };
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
