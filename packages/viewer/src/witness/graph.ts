import type { Diagram, Lowered, Witness } from '@afterimage/core';
import {
  type ExportOptions,
  foldDiagram,
  type Folded,
  hasHistory,
  relationStyle,
  sceneSvg,
  simplify,
  spanOf,
  witnessDiagram,
  witnessScene,
} from '@afterimage/render';
import { button, checkbox, fill, h, onKeys, scrollWithin, signButton } from '../dom.js';
import type { ViewerSession } from '../session.js';
import { Canvas } from './canvas.js';

/** A witness with more events or threads than this starts folded. */
const [FEW_EVENTS, FEW_THREADS] = [12, 2];

/** So many events are drawn when a fold is opened, half from either end. */
const OPENED_AT_ONCE = 60;

/** A browser cannot draw many more at once. */
const MOST_UNFOLDED = 1500;

interface DrawnWitness {
  lowered: Lowered;
  witness: Witness;
  diagram: Diagram;
  isHistory: boolean;
}

/** The picture of a witness, with a switch for each relation, folding and zoom. Its events are buttons. */
export class GraphView {
  readonly element: HTMLElement;
  private readonly canvas: Canvas;
  private readonly switches = h('span', { class: 'switches', role: 'group', 'aria-label': 'Relations' });
  private readonly picker = h('select', { 'aria-label': 'Draw a relation', hidden: true });
  private readonly notice = h('span', { class: 'muted', role: 'status' });
  readonly relationPicker = h('span', { class: 'row' }, this.picker, this.notice);
  private subject?: DrawnWitness;
  private drawn?: Folded;
  private readonly unfolded = new Set<number>();
  private step: { node?: number; future: ReadonlySet<number> } = { future: new Set() };
  private statement?: number;

  constructor(
    private readonly session: ViewerSession,
    addRelation: (relation: string) => void,
  ) {
    const canvas = (this.canvas = new Canvas(session));
    const zoom = h(
      'span',
      { class: 'actions' },
      signButton('−', 'Zoom out', () => canvas.zoomBy(-1)),
      signButton('+', 'Zoom in', () => canvas.zoomBy(1)),
      button('Fit', () => canvas.fit(), { title: 'Fit the width' }),
    );
    this.element = h('div', { class: 'graph' }, canvas.element, h('div', { class: 'toolbar' }, this.switches, zoom));
    this.picker.addEventListener('change', () => this.picker.value && addRelation(this.picker.value));
    const eventAt = (target: EventTarget | null): SVGElement | null => (target as Element).closest('[data-node]');
    canvas.element.addEventListener('click', ({ target }) => this.activate(eventAt(target)));
    canvas.element.addEventListener('pointerover', ({ target }) => this.markEdges(eventAt(target)));
    canvas.element.addEventListener('focusin', ({ target }) => this.markEdges(eventAt(target)));
    for (const type of ['pointerleave', 'focusout']) canvas.element.addEventListener(type, () => this.markEdges(null));
    const activate = (): void => this.activate(eventAt(document.activeElement));
    onKeys(canvas.element, { Enter: activate, ' ': activate });
  }

  show(lowered: Lowered, witness: Witness, view: ExportOptions['view']): void {
    const isHistory = hasHistory(witness) && view === 'history';
    const diagram = witnessDiagram(lowered, witness);
    this.subject = { lowered, witness, diagram, isHistory };
    this.unfolded.clear();
    fill(this.switches, isHistory ? [] : this.switchesFor(diagram));
    this.draw();
    this.canvas.element.scrollTo(0, 0);
    this.scrollToTrouble();
  }

  /** The relations of a `.cat` model, and what there is to say about the one that was picked last. */
  offerRelations(names: string[], notice = ''): void {
    fill(this.picker, [h('option', { value: '' }, 'Draw…'), ...names.map((name) => h('option', {}, name))]);
    this.picker.hidden = names.length === 0;
    this.notice.textContent = notice;
  }

  /** What makes an export look like the picture in view. */
  options(): ExportOptions {
    const view = this.subject?.isHistory ? 'history' : 'graph';
    return { view, hidden: this.session.state.hiddenRelations, diagram: this.drawn?.diagram };
  }

  /** Marks the event of the stepper's step, and fades those that are still to come. */
  markStep(node: number | undefined, future: ReadonlySet<number>): void {
    this.step = { node, future };
    this.mark();
    this.scrollTo('.current');
  }

  /** Marks the events of a statement, those of the procs that it calls included. */
  markStatement(statement: number | undefined): void {
    if (statement === this.statement) return;
    this.statement = statement;
    this.mark();
    if (!this.canvas.element.querySelector('.current.at-cursor, .at-cursor:hover, .at-cursor:focus'))
      this.scrollTo('.at-cursor');
  }

  private isFolded({ nodes, columns }: Diagram): boolean {
    return (
      nodes.length > MOST_UNFOLDED ||
      (this.session.state.folded ?? (nodes.length > FEW_EVENTS || columns.length > FEW_THREADS))
    );
  }

  private switchesFor(diagram: Diagram): HTMLElement[] {
    const relations = [...new Set(simplify(diagram).edges.map((edge) => edge.relation))].map((relation) => {
      const { color, meaning } = relationStyle(relation);
      const toggle = (on: boolean): void => {
        const others = this.session.state.hiddenRelations.filter((each) => each !== relation);
        this.session.remember({ hiddenRelations: on ? others : [...others, relation] });
        this.draw();
      };
      const isOn = !this.session.state.hiddenRelations.includes(relation);
      return checkbox(h('code', { class: `ink-${color}` }, relation), isOn, toggle, meaning);
    });
    const fold = (folded: boolean): void => {
      this.session.remember({ folded });
      this.unfolded.clear();
      this.draw();
    };
    const canFold = diagram.nodes.length <= MOST_UNFOLDED && foldDiagram(diagram).members.length < diagram.nodes.length;
    return canFold
      ? [
          ...relations,
          checkbox('Fold', this.isFolded(diagram), fold, 'Fold dull stretches, idle threads and initial values'),
        ]
      : relations;
  }

  private draw(): void {
    const { lowered, witness, diagram, isHistory } = this.subject!;
    const folds = !isHistory && this.isFolded(diagram);
    this.drawn = folds
      ? foldDiagram(diagram, this.unfolded)
      : { diagram, members: diagram.nodes.map((_, node) => [node]) };
    this.canvas.show(sceneSvg(witnessScene(lowered, witness, this.options()), { themed: true }));
    this.mark();
  }

  private membersOf(element: SVGElement): number[] {
    return this.drawn!.members[Number(element.dataset.node)];
  }

  private mark(): void {
    if (!this.subject) return;
    const { lowered, diagram } = this.subject;
    const isAtCursor = (origin: number | undefined): boolean =>
      origin !== undefined &&
      origin in lowered.info.origins &&
      (lowered.info.origins[origin].statement === this.statement || isAtCursor(lowered.info.origins[origin].caller));
    const isFuture = (drawn: string | undefined): boolean =>
      this.drawn!.members[Number(drawn)].every((node) => this.step.future.has(node));
    for (const element of this.canvas.events()) {
      const members = this.membersOf(element);
      element.classList.toggle('current', members.includes(this.step.node ?? -1));
      element.classList.toggle('future', isFuture(element.dataset.node));
      element.classList.toggle(
        'at-cursor',
        members.some((node) => isAtCursor(diagram.nodes[node].origin)),
      );
    }
    for (const edge of this.canvas.edges())
      edge.classList.toggle('future', isFuture(edge.dataset.from) || isFuture(edge.dataset.to));
  }

  /** Brings out the edges of the event that the pointer or the keyboard is on. */
  private markEdges(event: SVGElement | null): void {
    const node = event?.dataset.node;
    for (const edge of this.canvas.edges())
      edge.classList.toggle('aside', node !== undefined && edge.dataset.from !== node && edge.dataset.to !== node);
  }

  /** A picture that does not fit opens where things go wrong: at the store that was overtaken, or else at the fault. */
  private scrollToTrouble(): void {
    const { nodes, edges } = this.drawn!.diagram;
    const overtaken = edges.findLast(({ emphasis, to }) => emphasis && nodes[to].mark === 'lost');
    const node = overtaken?.to ?? nodes.findIndex(({ mark }) => mark === 'culprit');
    const event = this.canvas.events().find(({ dataset }) => Number(dataset.node) === node);
    if (event) this.canvas.centre(event);
  }

  private scrollTo(selector: string): void {
    const element = this.canvas.element.querySelector(selector);
    if (element) scrollWithin(this.canvas.element, element);
  }

  /** Goes to the source of an event, or opens a fold. */
  private activate(element: SVGElement | null): void {
    if (!element) return;
    const members = this.membersOf(element);
    if (members.length > 1) {
      for (const node of [...members.slice(0, OPENED_AT_ONCE / 2), ...members.slice(-OPENED_AT_ONCE / 2)])
        this.unfolded.add(node);
      this.draw();
      return this.canvas.focus(this.canvas.events().find((each) => this.membersOf(each)[0] === members[0]));
    }
    const span = spanOf(this.subject!.lowered, this.subject!.diagram.nodes[members[0]].origin);
    if (span) this.session.navigation.reveal(span, true);
  }
}
