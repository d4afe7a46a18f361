import { markdownCode, markdownText, stateTableMarkdown, stateTableText } from '@afterimage/render';
import { type ClientCapabilities, MarkupKind } from 'vscode-languageserver/node.js';

/** How to write a hover. Whatever comes from the user's text goes through one of these, and so stays text. */
export interface Markup {
  kind: MarkupKind;
  separator: string;
  /** Between a heading and a table. A Markdown table opens with a sentence, which can share the line. */
  beforeTable: string;
  text(text: string): string;
  strong(text: string): string;
  code(text: string): string;
  block(lines: string[]): string;
  table: typeof stateTableMarkdown;
}

/** The client lists formats by preference. One that lists none gets Markdown, as the protocol's older hovers were. */
export function markupFor({ textDocument }: ClientCapabilities): Markup {
  return textDocument?.hover?.contentFormat?.[0] === MarkupKind.PlainText ? plainText : markdown;
}

const markdown: Markup = {
  kind: MarkupKind.Markdown,
  separator: '\n\n---\n\n',
  beforeTable: ' ',
  text: markdownText,
  strong: (text) => `**${markdownText(text)}**`,
  code: markdownCode,
  block(lines) {
    const body = lines.join('\n');
    const fence = '`'.repeat(Math.max(2, ...(body.match(/`+/g) ?? []).map((run) => run.length)) + 1);
    return `${fence}text\n${body}\n${fence}`;
  },
  table: stateTableMarkdown,
};

const plainText: Markup = {
  kind: MarkupKind.PlainText,
  separator: '\n\n',
  beforeTable: '\n',
  text: (text) => text,
  strong: (text) => text,
  code: (text) => text,
  block: (lines) => lines.join('\n'),
  table: (table, options) => stateTableText(table, options).join('\n'),
};
