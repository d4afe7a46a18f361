import { editSources, type Finding, type Fix } from '@afterimage/core';
import { baseName, printable } from '@afterimage/render';
import { button, type Child, h, withWholeArrows } from '../dom.js';
import { placeLink } from '../links.js';
import type { CheckedDocument, ViewerSession } from '../session.js';
import { linesOf, sourcesOf } from '../source.js';

/** The best fix of a finding with its button, or why there is none. */
export function remedyOf(session: ViewerSession, document: CheckedDocument, finding: Finding): Child[] {
  const { fixAll, notes } = document.report;
  const isError = finding.severity === 'error';
  const fix = finding.fixes?.at(0) ?? (isError ? fixAll : undefined);
  const advice = finding.advice && h('p', { class: fix && 'muted' }, printable(finding.advice));
  if (fix) {
    const mendsMore = isError && fixAll && JSON.stringify(fixAll.edits) !== JSON.stringify(fix.edits);
    const whole = mendsMore && fixButton(session, document, fixAll, 'whole file');
    const buttons = h(
      'span',
      { class: 'row' },
      fixButton(session, document, fix, 'error'),
      whole,
      changesOf(session, document, fix),
    );
    return [h('p', {}, ...withWholeArrows(printable(fix.title))), advice, buttons];
  }
  // The author of a model is told which check forbids the outcome, and that is no remedy.
  if (finding.code === 'unreachable' && document.lowered.program.model.family === 'cat') return [];
  if (advice) return [advice];
  if (session.freshness === 'checking') return [h('p', { class: 'muted' }, 'Looking for a fix…')];
  return isError ? [h('p', { class: 'muted' }, ['No fix was found.', ...notes.map(printable)].join(' '))] : [];
}

const BUTTON_TEXTS = {
  editor: { error: 'Apply fix', 'whole file': 'Fix the whole file' },
  report: { error: 'Save with the fix', 'whole file': 'Save with all fixes' },
};

/** A report cannot edit, so it hands out the mended files. */
function fixButton(
  session: ViewerSession,
  document: CheckedDocument,
  { title, edits }: Fix,
  scope: 'error' | 'whole file',
): HTMLElement {
  const { host, freshness } = session;
  const apply = (): void => host.post({ type: 'applyFix', uri: document.uri, edits });
  const save = (): void =>
    editSources(sourcesOf(document), edits).forEach(({ path, text }, file) => {
      if (edits.some((edit) => edit.file === file))
        host.post({ type: 'save', fileName: baseName(path), content: text });
    });
  const isStale = freshness === 'out-of-date';
  return button(BUTTON_TEXTS[host.kind][scope], host.kind === 'editor' ? apply : save, {
    class: scope === 'error' && 'primary',
    disabled: isStale,
    title: isStale ? 'The text has changed since it was checked.' : printable(title),
  });
}

function changesOf(session: ViewerSession, document: CheckedDocument, { edits }: Fix): HTMLElement {
  const items = edits
    .toSorted((a, b) => a.file - b.file || a.start - b.start)
    .map(({ file, start, end, text }) => {
      const code = (tag: 'del' | 'ins', content: string): Child =>
        content.trim() !== '' && h(tag, {}, h('code', {}, printable(content.trim().replace(/\s+/g, ' '))));
      const removed = sourcesOf(document)[file].text.slice(start, end);
      return h(
        'li',
        { class: 'row' },
        placeLink(session, linesOf(document, file).span(start, end)),
        code('del', removed),
        code('ins', text),
      );
    });
  return h('details', {}, h('summary', {}, 'Changes'), h('ul', {}, ...items));
}
