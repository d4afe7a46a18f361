import type { Finding, Lowered } from '@afterimage/core';
import { callStack, type KeyEvent, keyEvents, printable } from '@afterimage/render';
import { type Child, fill, h, withWholeArrows } from '../dom.js';
import { placeLink } from '../links.js';
import { verdictList } from '../panels/findings.js';
import type { CheckedDocument, ViewerSession } from '../session.js';
import { remedyOf } from './remedy.js';
import type { Loaded } from './selection.js';

const LONGEST_HEADLINE = 140;

/** The first view of a witness: what went wrong, which events caused it, and what mends it. */
export class Summary {
  readonly element = h('div', { class: 'summary' });
  private readonly message = h('p', { class: 'message', role: 'status' });
  private readonly causes = h('ol', { class: 'causes' });
  private readonly remedy = h('div', { class: 'remedy' });
  private readonly verdicts = h('div');
  private readonly headings = [h('h2'), h('h2', {}, 'Why'), h('h2', {}, 'What mends it')];
  private shown?: { document: CheckedDocument; finding?: Finding };

  constructor(private readonly session: ViewerSession) {
    const [what, why, how] = this.headings;
    fill(this.element, [what, h('div', {}, this.message, this.verdicts), why, this.causes, how, this.remedy]);
  }

  say(message: string): void {
    this.message.textContent = message;
    this.element.className = 'summary';
    this.shown = undefined;
    for (const part of [...this.headings, this.causes, this.remedy, this.verdicts]) part.hidden = true;
  }

  show(document: CheckedDocument, { message, witness, finding, tone, isOverview }: Loaded): void {
    const [what, why] = this.headings;
    this.say('');
    this.shown = { document, finding };
    this.element.classList.add(tone ?? 'plain');
    const [first, rest] = splitHeadline(message);
    fill(this.message, [h('strong', {}, ...withWholeArrows(first)), ...withWholeArrows(rest)]);
    what.textContent = tone === 'error' ? 'What went wrong' : 'What can happen';
    what.hidden = !finding;
    this.verdicts.hidden = !isOverview || this.session.host.kind === 'report';
    if (isOverview) fill(this.verdicts, [verdictList(this.session, document)]);
    const lowered = witness?.lowered ?? document.lowered;
    const events = witness ? keyEvents(lowered, witness) : [];
    fill(
      this.causes,
      events.map((event) => this.causeView(lowered, event)),
    );
    why.hidden = this.causes.hidden = events.length === 0;
    this.refreshRemedy();
  }

  /** It depends on whether a check is running, and on whether the text has changed. */
  refreshRemedy(): void {
    const { document, finding } = this.shown ?? {};
    const parts = document && finding ? remedyOf(this.session, document, finding) : [];
    this.headings[2].hidden = fill(this.remedy, parts).hidden = parts.length === 0;
  }

  private causeView(lowered: Lowered, { thread, text, note, origin, mark }: KeyEvent): HTMLElement {
    const [span, ...callers] = callStack(lowered, origin);
    // In a helper that many share, the call says more than the store itself.
    const places: Child[] = [span, callers.at(0)].flatMap((each, at) =>
      each ? [at === 0 ? ', ' : ' from ', placeLink(this.session, each)] : [],
    );
    return h(
      'li',
      {},
      h('code', { class: `event ${mark ?? ''}` }, ...withWholeArrows(text)),
      ` ${note} `,
      h('span', { class: 'muted place' }, thread, ...places),
    );
  }
}

/** The first sentence; of a long one, what comes before the values that a crash left. */
function splitHeadline(message: string): [headline: string, rest: string] {
  const sentence = /\. (?=\p{Lu})/u.exec(message)?.index ?? message.length;
  const end = sentence > LONGEST_HEADLINE ? (/ that leaves /.exec(message)?.index ?? sentence) : sentence;
  return [printable(message.slice(0, end + 1)), printable(message.slice(end + 1))];
}
