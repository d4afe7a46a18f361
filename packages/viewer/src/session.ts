import type { Lowered, Report, Span } from '@afterimage/core';
import type { PageHost } from './hosts/host.js';
import type { Freshness, HostMessage, Method, Request, Requests, Tab, ViewerDocument } from './protocol.js';
import type { SourceCursor } from './source.js';
import { INITIAL_STATE, type Selection, type ViewState } from './state.js';

export type CheckedDocument = ViewerDocument & { lowered: Lowered; report: Report };

export const isChecked = (document: ViewerDocument | undefined): document is CheckedDocument =>
  document?.lowered !== undefined && document.report !== undefined;

/** For plain data whose keys come in one order. */
export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** What a tab says while it has nothing of this file to show yet. */
export const SEARCHING = 'Searching…';

export type HostAnswer<M extends Method> = { result: Requests[M]['result']; error?: undefined } | { error: string };

/** What panels may ask of the page around them. */
export interface Navigation {
  showTab(tab: Tab): void;
  showWitness(selection: Selection): void;
  reveal(span: Span, focus: boolean): void;
}

/** A tab's content. It is refreshed when it comes into view, and when the document changes while it is in view. */
export interface TabPanel {
  element: HTMLElement;
  refresh(): void;
  /** Old content stays until new arrives, but not under the name of another file. */
  clear?(): void;
}

/** What all panels share: the document, the user's choices, and the line to the host. */
export class ViewerSession {
  document?: ViewerDocument;
  freshness: Freshness = 'current';
  cursor?: SourceCursor;
  state: Readonly<ViewState>;
  private lastId = 0;
  private readonly waiting = new Map<
    string,
    { id: number; request: Request; resolve(answer: HostAnswer<Method>): void }
  >();

  constructor(
    readonly host: PageHost,
    readonly navigation: Navigation,
  ) {
    this.state = { ...INITIAL_STATE, ...host.store?.getState() };
  }

  remember(change: Partial<ViewState>): void {
    this.state = { ...this.state, ...change };
    this.host.store?.setState(this.state);
  }

  /**
   * Each topic has one open question, and a new one takes its place: the last promise then never settles. The same
   * question goes on waiting, so that its search does not start again.
   */
  ask<M extends Method>(topic: string, method: M, params: Requests[M]['params']): Promise<HostAnswer<M>> {
    const request = { method, params } as Request;
    return new Promise((resolve) => {
      const open = this.waiting.get(topic);
      if (open && isSame(open.request, request)) return void (open.resolve = resolve);
      this.withdraw(topic);
      const id = ++this.lastId;
      this.waiting.set(topic, { id, request, resolve });
      this.host.post({ type: 'request', id, uri: this.document!.uri, ...request });
    });
  }

  /** A report has only some answers, and offers no link to the others. */
  canAsk<M extends Method>(method: M, params: Requests[M]['params']): boolean {
    return this.host.has?.({ method, params } as Request) ?? true;
  }

  withdraw(topic: string): void {
    const open = this.waiting.get(topic);
    this.waiting.delete(topic);
    if (open) this.host.post({ type: 'cancel', id: open.id });
  }

  /** A newer report of the same program changes no answer, and panels know that by the program's identity. */
  open(document: ViewerDocument): void {
    const last = this.document;
    if (last?.uri === document.uri && last.source === document.source && isSame(last.lowered, document.lowered)) {
      this.document = { ...document, lowered: last.lowered };
      return;
    }
    for (const topic of [...this.waiting.keys()]) this.withdraw(topic);
    this.document = document;
  }

  receive({ id, result = null, error }: HostMessage & { type: 'response' }): void {
    for (const [topic, open] of this.waiting) {
      if (open.id !== id) continue;
      this.waiting.delete(topic);
      open.resolve(error === undefined ? { result: result as Requests[Method]['result'] } : { error });
    }
  }
}
