import { MAIN_FILE, type StateQuery } from '@afterimage/core';
import { printable } from '@afterimage/render';
import type { CheckedDocument } from '../session.js';
import type { Selection } from '../state.js';

/** The command that prints the same witness. */
export function commandFor(document: CheckedDocument, selection: Selection, shown: string[] = []): string {
  const path = document.path.startsWith('-') && document.path !== '-' ? `./${document.path}` : document.path;
  const flags = [
    ...(document.flags ?? []),
    ...selectingFlags(document, selection),
    ...(shown.length > 0 ? ['--show', shown.join()] : []),
  ];
  return ['afterimage', 'graph', path, '--format', 'text', ...flags].map(quoted).join(' ');
}

function selectingFlags(document: CheckedDocument, selection: Selection): string[] {
  const { lowered, report } = document;
  switch (selection.kind) {
    case 'overview':
      return [];
    case 'finding': {
      const { code, span } = report.findings[selection.finding];
      const rank = report.findings
        .slice(0, selection.finding + 1)
        .filter((each) => each.witness && each.code === code && each.span.line === span.line).length;
      return ['--finding', `${code}:${span.line}${rank > 1 ? `/${rank}` : ''}`];
    }
    case 'row':
      return ['--state', selection.condition, '--at', momentOf(document, selection.query)];
    case 'property': {
      const { property, n } = selection;
      const which = report.properties[property].witness ? (n > 0 ? ['--witness', `${n + 1}`] : []) : ['--why-not'];
      return ['--property', lowered.info.properties[property].name ?? `${property + 1}`, ...which];
    }
  }
}

function momentOf({ lowered: { info } }: CheckedDocument, query: StateQuery): string {
  if (query.kind !== 'point') return query.kind;
  const { file, line, column } = info.statements[query.statements[0]].span;
  return [query.before ? 'before' : 'after', ...(file === MAIN_FILE ? [] : [info.paths[file]]), line, column].join(':');
}

const quoted = (word: string): string =>
  /^[\p{L}\p{N}_./:=,+-]+$/u.test(word) ? word : `'${printable(word).replaceAll("'", "'\\''")}'`;
