/** The two pages that load the viewer. Neither lets anything run or load that it does not name. */
import { escapeXml } from '@afterimage/render';
import type { Request, ViewerDocument } from './protocol.js';

/** A checked file, with the answers to the questions that its reader is likely to ask. */
export interface ReportContent {
  document: ViewerDocument;
  answers: { request: Request; result: unknown }[];
}

export interface WebviewAssets {
  scriptUri: string;
  styleUri: string;
  cspSource: string;
  nonce: string;
}

export const REPORT_DATA_ID = 'report-data';

export function webviewPage({ scriptUri, styleUri, cspSource, nonce }: WebviewAssets): string {
  return page(
    'Afterimage',
    `style-src ${cspSource}; script-src 'nonce-${nonce}'`,
    `<link rel="stylesheet" href="${escapeXml(styleUri)}">`,
    `<script nonce="${escapeXml(nonce)}" src="${escapeXml(scriptUri)}"></script>`,
  );
}

/** One file that needs no other, and no network. `assets` are the bundled script and style sheet of the viewer. */
export function reportPage(content: ReportContent, assets: { script: string; style: string }): string {
  const nonce = crypto.randomUUID();
  // Without `<`, no text of the user's can end its element.
  const data = JSON.stringify(content).replaceAll('<', '\\u003c');
  const script = assets.script.replace(/<(?=\/script|!--)/gi, '\\x3c');
  return page(
    `${content.document.path} - Afterimage report`,
    `style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`,
    `<style nonce="${nonce}">${assets.style}</style>`,
    `<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="${REPORT_DATA_ID}">${data}</script>
<script nonce="${nonce}">${script}</script>`,
  );
}

const page = (title: string, allowed: string, head: string, body: string): string => `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; ${escapeXml(allowed).replaceAll('&#39;', "'")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeXml(title)}</title>
${head}
</head>
<body>
${body}
</body>
</html>
`;
