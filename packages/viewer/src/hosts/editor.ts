import type { HostMessage, ViewerMessage } from '../protocol.js';
import type { PageHost } from './host.js';

declare function acquireVsCodeApi(): NonNullable<PageHost['store']> & { postMessage(message: ViewerMessage): void };

export function editorHost(): PageHost {
  const api = acquireVsCodeApi();
  return {
    kind: 'editor',
    post: (message) => api.postMessage(message),
    listen: (listener) =>
      window.addEventListener('message', (event: MessageEvent<HostMessage>) => listener(event.data)),
    store: api,
  };
}
