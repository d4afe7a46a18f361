import type { HostMessage, Request, ViewerMessage } from '../protocol.js';
import type { ViewState } from '../state.js';

/** What the viewer runs in. */
export interface PageHost {
  /** An editor shows the source and can check it again. A report can do neither, so the viewer shows the source. */
  kind: 'editor' | 'report';
  post(message: ViewerMessage): void;
  listen(listener: (message: HostMessage) => void): void;
  /** Absent if it can answer every request. */
  has?(request: Request): boolean;
  /** Keeps the state while the page is unloaded, if that can happen. */
  store?: { getState(): Partial<ViewState> | undefined; setState(state: ViewState): void };
}
