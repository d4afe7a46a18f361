import type { Frame, Lowered, Witness } from '@afterimage/core';
import { callStack, decidingCells, textOf, witnessFrames } from '@afterimage/render';
import { checkbox, fill, h, onKeys, scrollWithin, signButton } from '../dom.js';
import { placeName } from '../links.js';
import type { ViewerSession } from '../session.js';
import { linesOf, sourceExcerpt } from '../source.js';
import { machineView } from './machine.js';

/** Goes through the steps of a witness, both ways, and shows the source and the machine after each. */
export class Stepper {
  readonly element: HTMLElement;
  private subject?: { lowered: Lowered; frames: Frame[]; deciding: number[] };
  private at = 0;
  private readonly slider = h('input', { type: 'range', min: 0, 'aria-label': 'Step' });
  private readonly position = h('span', { class: 'position' });
  private readonly caption = h('p', { class: 'caption', 'aria-live': 'polite' });
  private readonly excerpt = h('div', { class: 'source excerpt' });
  private readonly machine = h('div', { class: 'machine' });

  /** `onStep` is told the node of each step, and the nodes of the events that have not happened yet. */
  constructor(
    private readonly session: ViewerSession,
    private readonly onStep: (node: number | undefined, future: ReadonlySet<number>) => void,
  ) {
    const [first, last] = [(): void => this.go(0), (): void => this.go(Infinity)];
    const [back, forward] = [(): void => this.go(this.neighbour(-1)), (): void => this.go(this.neighbour(1))];
    const skip = (skipDull: boolean): void => {
      session.remember({ skipDull });
      this.render();
    };
    const controls = h(
      'div',
      { class: 'toolbar' },
      signButton('|◂', 'First step', first),
      signButton('◂', 'Step back', back),
      signButton('▸', 'Step forward', forward),
      signButton('▸|', 'Last step', last),
      this.slider,
      this.position,
      checkbox('Skip dull steps', session.state.skipDull, skip, 'Such as a store that leaves its buffer at once'),
    );
    this.slider.addEventListener('input', () => this.go(this.slider.valueAsNumber));
    this.element = h(
      'div',
      { class: 'stepper', role: 'group', 'aria-label': 'Stepper' },
      controls,
      this.caption,
      this.excerpt,
      this.machine,
    );
    onKeys(this.element, { ArrowLeft: back, ArrowRight: forward, Home: first, End: last });
  }

  show(lowered: Lowered, witness: Witness): void {
    const frames = witnessFrames(lowered, witness);
    this.subject = { lowered, frames, deciding: witness.kind === 'trace' ? decidingCells(lowered, witness) : [] };
    this.element.hidden = frames.length === 0;
    if (frames.length === 0) return this.onStep(undefined, new Set());
    this.slider.max = String(frames.length - 1);
    this.at = Math.min(this.session.state.step ?? Infinity, frames.length - 1);
    this.render();
  }

  /** The next step in a direction that is worth a stop. Both ends always are. */
  private neighbour(by: number): number {
    const { frames } = this.subject!;
    let at = this.at + by;
    while (this.session.state.skipDull && at > 0 && at < frames.length - 1 && frames[at].dull) at += by;
    return at;
  }

  private go(wanted: number): void {
    const { lowered, frames } = this.subject!;
    this.at = Math.max(0, Math.min(wanted, frames.length - 1));
    this.session.remember({ step: this.at });
    this.render();
    const [span] = callStack(lowered, frames[this.at].origin);
    if (span) this.session.navigation.reveal(span, false);
  }

  private render(): void {
    const { lowered, frames, deciding } = this.subject!;
    const frame = frames[this.at];
    const [span, ...callers] = callStack(lowered, frame.origin);
    this.slider.value = String(this.at);
    this.position.textContent = `${this.at} / ${frames.length - 1}`;
    const calledFrom =
      callers.length > 0 && ` (called from ${callers.map((each) => placeName(this.session, each)).join(', ')})`;
    fill(this.caption, [textOf(lowered, frame.caption), calledFrom && h('span', { class: 'muted' }, calledFrom)]);
    fill(this.excerpt, span ? sourceExcerpt(linesOf(this.session.document!, span.file), span) : []);
    for (const statement of this.excerpt.querySelectorAll('mark')) scrollWithin(this.excerpt, statement);
    const before = frames[Math.max(0, this.neighbour(-1))].panels;
    fill(this.machine, machineView(lowered, frame.panels, before, deciding));
    const change = this.machine.querySelector('.changed');
    const [foremost] = deciding.flatMap((cell) => this.machine.querySelector(`[data-cell='${cell}']:not(.gone)`) ?? []);
    const focus = (this.session.state.step !== undefined && change) || foremost;
    if (focus) scrollWithin(this.machine, focus);

    const nodesOf = (some: Frame[]): number[] => some.flatMap(({ node }) => node ?? []);
    const past = new Set(nodesOf(frames.slice(0, this.at + 1)));
    const isUntouched = this.session.state.step === undefined;
    this.onStep(isUntouched ? undefined : frame.node, new Set(nodesOf(frames).filter((node) => !past.has(node))));
  }
}
