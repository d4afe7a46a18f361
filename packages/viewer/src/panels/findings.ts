import type { Finding } from '@afterimage/core';
import { printable, propertyTitle, questionAbout, WHY } from '@afterimage/render';
import { button, fill, h } from '../dom.js';
import { placeLink } from '../links.js';
import type { ViewerDocument } from '../protocol.js';
import { isRuledOut } from '../requests.js';
import { type CheckedDocument, isChecked, type TabPanel, type ViewerSession } from '../session.js';
import { selectionOf } from '../witness/selection.js';
import { verdictWord } from '../wording.js';

const SEVERITIES = ['error', 'warning', 'hint'];

/** The verdicts and every finding, with the hints that an editor's list of problems leaves out. */
export class FindingsPanel implements TabPanel {
  readonly element = h('section', { class: 'scrolls' });

  constructor(private readonly session: ViewerSession) {}

  refresh(): void {
    const { document, host } = this.session;
    const report = document?.report;
    if (!report) return void fill(this.element, [h('p', { class: 'message' }, missingReport(document))]);
    const items = [...report.findings.entries()]
      .sort(([, a], [, b]) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))
      .map(([index, finding]) => this.findingView(finding, index));
    fill(this.element, [
      host.kind === 'editor' && isChecked(document) && verdictList(this.session, document),
      items.length > 0
        ? h('ul', { class: 'findings', 'aria-label': 'Findings' }, ...items)
        : h('p', { class: 'message' }, 'No findings.'),
      ...report.notes.map((note) => h('p', { class: 'muted' }, printable(note))),
    ]);
  }

  private findingView(finding: Finding, index: number): HTMLElement {
    const { severity, code, span, message, related = [], fixes = [], witness } = finding;
    // The others are alternatives, to be chosen among in the editor.
    const fix = fixes.at(0);
    const show = (): void => this.session.navigation.showWitness(selectionOf(finding, index));
    return h(
      'li',
      { class: severity },
      h(
        'div',
        { class: 'row' },
        h('strong', {}, severity),
        h('code', {}, code),
        placeLink(this.session, span),
        witness && button('Show witness', show, { class: 'link' }),
      ),
      h('p', {}, printable(message)),
      ...related.map((each) =>
        h('p', { class: 'muted' }, placeLink(this.session, each.span), ` ${printable(each.message)}`),
      ),
      fix && h('p', { class: 'muted' }, `Fix: ${printable(fix.title)}`),
    );
  }
}

export function verdictList(session: ViewerSession, { lowered, report }: CheckedDocument): HTMLElement {
  const items = report.properties.map(({ holds, witness, span }, property) => {
    const show = (): void => session.navigation.showWitness({ kind: 'property', property, n: 0 });
    const offer = witness
      ? 'Show witness'
      : isRuledOut(lowered, report, property) &&
        session.canAsk('whyNot', { property }) &&
        WHY[questionAbout(lowered, property)!];
    const title = h('code', {}, propertyTitle(lowered, property));
    return h(
      'li',
      { class: 'row' },
      verdictBadge(holds),
      title,
      placeLink(session, span),
      offer && button(offer, show, { class: 'link' }),
    );
  });
  // A failed assertion belongs to no property, and a list without it would be all green.
  const others = report.findings.flatMap(({ severity, property, code, span, witness }, finding) => {
    if (severity !== 'error' || property !== undefined) return [];
    const show = (): void => session.navigation.showWitness({ kind: 'finding', finding });
    const offer = witness && button('Show witness', show, { class: 'link' });
    return [h('li', { class: 'row' }, verdictBadge(false), h('code', {}, code), placeLink(session, span), offer)];
  });
  return h('ul', { class: 'verdicts', 'aria-label': 'Verdicts' }, ...others, ...items);
}

export const verdictBadge = (holds: boolean | null): HTMLElement =>
  h(
    'span',
    { class: `verdict ${verdictWord(holds)}` },
    `${holds === null ? '?' : holds ? '✓' : '✗'} ${verdictWord(holds)}`,
  );

/** Why a document has nothing to show. */
export function missingReport(document: ViewerDocument | undefined): string {
  if (!document) return 'Open a .pmem or .litmus file, or a C harness.';
  if (document.lowered) return 'The file has not been checked yet.';
  return document.report && document.report.status !== 'invalid'
    ? 'The check did not get far enough to show anything.'
    : 'The file has errors that prevent a check.';
}
