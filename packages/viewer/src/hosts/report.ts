import { h } from '../dom.js';
import type { ReportContent } from '../page.js';
import type { HostMessage, Request, ViewerMessage } from '../protocol.js';
import type { PageHost } from './host.js';

const NOT_INCLUDED = 'This report does not include that. The editor and the command line can work it out.';

/** Answers from what the page carries. */
export function reportHost({ document, answers }: ReportContent): PageHost {
  const keyOf = ({ method, params }: Request): string => `${method} ${JSON.stringify(params)}`;
  const results = new Map(answers.map(({ request, result }) => [keyOf(request), result]));
  let send: (message: HostMessage) => void;
  const post = (message: ViewerMessage): void => {
    if (message.type === 'ready') send({ type: 'document', document, freshness: 'current' });
    else if (message.type === 'save') download(message.fileName, message.content);
    else if (message.type === 'copy') copy(message.text);
    else if (message.type === 'request') {
      const answer = results.has(keyOf(message)) ? { result: results.get(keyOf(message)) } : { error: NOT_INCLUDED };
      send({ type: 'response', id: message.id, ...answer });
    }
  };
  return {
    kind: 'report',
    post,
    has: (request) => results.has(keyOf(request)),
    listen: (listener) => (send = listener),
  };
}

function download(fileName: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  h('a', { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Browsers withhold the clipboard from some pages. The text is then saved as a file. */
function copy(text: string): void {
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(text))
    .catch(() => download('witness.txt', text));
}
