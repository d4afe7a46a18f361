import type { Lowered, Witness } from '@afterimage/core';
import { baseName, exportWitness, hasHistory, witnessText } from '@afterimage/render';
import { button, fill, h, signButton } from '../dom.js';
import { missingReport } from '../panels/findings.js';
import type { ExportFormat } from '../protocol.js';
import { type CheckedDocument, isChecked, isSame, type TabPanel, SEARCHING, type ViewerSession } from '../session.js';
import { spanAt } from '../source.js';
import type { Selection, WitnessView } from '../state.js';
import { commandFor } from './command.js';
import { GraphView } from './graph.js';
import { MendedProperties } from './mended.js';
import { type Redrawn, withRelations } from './relations.js';
import { type WitnessChoice, choicesOf, load, type Loaded, resolve } from './selection.js';
import { Stepper } from './stepper.js';
import { Summary } from './summary.js';

const VIEW_TITLES: Record<WitnessView, string> = { history: 'History', graph: 'Graph', text: 'Text' };
const EXTENSIONS = { svg: 'svg', dot: 'dot', tikz: 'tex' };

interface Shown extends Loaded, Omit<Redrawn, 'witness'> {
  document: CheckedDocument;
  selection: Selection;
}

/** One witness: its summary, then its graph, history or text, and the stepper. It stays until the next has arrived. */
export class WitnessPanel implements TabPanel {
  readonly element: HTMLElement;
  private shown?: Shown;
  private choices: WitnessChoice[] = [];
  /** An export that waits for its witness. */
  private wanted?: ExportFormat;
  private readonly mended = new MendedProperties();
  private readonly summary: Summary;
  private readonly graph: GraphView;
  private readonly stepper: Stepper;
  private readonly picker = h('select', { 'aria-label': 'Witness of' });
  private readonly previous = signButton('‹', 'Previous witness', () => this.turn(-1));
  private readonly next = button('Next witness', () => this.turn(1));
  private readonly chooser = h('div', { class: 'toolbar chooser' }, this.picker, this.previous, this.next);
  private readonly news = h('p', { class: 'news verdict holds', role: 'status' });
  /** Says why something that was asked for has not happened. */
  private readonly notice = h('p', { class: 'notice', role: 'alert' });
  private readonly views = h('span', { class: 'segments', role: 'group', 'aria-label': 'View' });
  private readonly text = h('pre', { class: 'witness-text', tabindex: 0, 'aria-label': 'The witness as text' });
  private readonly body: HTMLElement;

  constructor(private readonly session: ViewerSession) {
    this.summary = new Summary(session);
    this.graph = new GraphView(session, (relation) => this.addRelation(relation));
    this.stepper = new Stepper(session, (node, future) => this.graph.markStep(node, future));
    this.picker.addEventListener('change', () =>
      session.navigation.showWitness(this.choices[this.picker.selectedIndex].selection),
    );
    const exports = h(
      'span',
      { class: 'actions', role: 'group', 'aria-label': 'Export' },
      ...(['SVG', 'DOT', 'TikZ'] as const).map((name) =>
        button(name, () => this.export(name.toLowerCase() as ExportFormat), {
          'aria-label': `Export as ${name}`,
          title: `Export as ${name}`,
        }),
      ),
      button('Copy as text', () => this.export('text')),
    );
    this.body = h(
      'div',
      { class: 'witness-body', hidden: true },
      h('div', { class: 'row' }, this.views, this.graph.relationPicker),
      h('div', { class: 'split' }, this.graph.element, this.text, this.stepper.element),
      exports,
    );
    this.element = h(
      'section',
      { class: 'scrolls' },
      this.chooser,
      this.news,
      this.notice,
      this.summary.element,
      this.body,
    );
  }

  /** Takes effect at the next refresh. Without a selection, the gravest is shown. */
  choose(selection: Selection | undefined): void {
    if (selection && isSame(selection, this.session.state.selection)) return;
    this.wanted = undefined;
    this.session.remember({ selection, step: undefined, view: undefined, zoom: undefined, folded: undefined });
  }

  refresh(redraws = false): void {
    const { document } = this.session;
    if (!isChecked(document)) return this.showNothing(missingReport(document));
    this.choices = choicesOf(this.session, document);
    this.news.textContent = this.mended.news(document);
    const selection = resolve(document, this.session.state.selection) ?? this.choices[0].selection;
    this.showChoices(document, selection);
    this.session.withdraw('witness');
    const isShown = !redraws && this.shown?.document === document && isSame(this.shown.selection, selection);
    this.element.ariaBusy = isShown ? null : 'true';
    if (isShown) return;
    if (!this.shown) this.summary.say(SEARCHING);
    void this.fetch(document, selection);
  }

  /** Hears of every report, in view or not. A property that has just been mended makes way for what is left. */
  noteVerdicts(document: CheckedDocument): void {
    const { selection } = this.session.state;
    const mended = this.mended.see(document);
    if (selection?.kind === 'property' && mended.includes(selection.property)) this.choose(undefined);
  }

  followFreshness(): void {
    this.summary.refreshRemedy();
  }

  clear(): void {
    this.showNothing('');
  }

  followCursor(): void {
    const { cursor } = this.session;
    if (!this.shown?.witness || cursor === undefined) return this.graph.markStatement(undefined);
    const { document, witness } = this.shown;
    const spans = (witness.lowered ?? document.lowered).info.statements.map(({ span }) => span);
    this.graph.markStatement(spanAt(spans, document, cursor));
  }

  /** Brings the witness into view first: behind another tab, what was last drawn may be of another file or text. */
  export(format: ExportFormat): void {
    this.session.navigation.showTab('witness');
    this.wanted = format;
    if (!this.element.ariaBusy) this.finishExport();
  }

  private async fetch(document: CheckedDocument, selection: Selection): Promise<void> {
    const loaded = await load(this.session, document, selection);
    const redrawn = loaded.witness && (await withRelations(this.session, document, selection, loaded.witness));
    this.show({ ...loaded, ...redrawn, document, selection });
    this.finishExport();
  }

  private addRelation(relation: string): void {
    const { addedRelations, hiddenRelations } = this.session.state;
    const without = (names: string[]): string[] => names.filter((each) => each !== relation);
    this.session.remember({
      addedRelations: [...without(addedRelations), relation],
      hiddenRelations: without(hiddenRelations),
    });
    this.refresh(true);
  }

  private finishExport(): void {
    const format = this.wanted;
    this.wanted = undefined;
    if (!format) return;
    if (!this.shown?.witness) return void (this.notice.textContent = 'There is no witness here to export.');
    const { document, selection, witness, message, relations } = this.shown;
    const lowered = witness.lowered ?? document.lowered;
    if (format === 'text') {
      const text = `${message}\n\n${exportWitness(lowered, witness, 'text')}\n$ ${commandFor(document, selection, relations?.added)}\n`;
      return this.session.host.post({ type: 'copy', text });
    }
    const content = exportWitness(lowered, witness, format, { ...this.graph.options(), title: message });
    const stem = baseName(document.path)
      .replace(/\.[^.]*$/, '')
      .replace(/[^\p{L}\p{N}_.-]+/gu, '_');
    this.session.host.post({ type: 'save', fileName: `${stem || 'witness'}.${EXTENSIONS[format]}`, content });
  }

  private turn(by: number): void {
    const selection = this.shown?.selection;
    if (selection?.kind === 'property') this.session.navigation.showWitness({ ...selection, n: selection.n + by });
  }

  private showChoices({ report }: CheckedDocument, selection: Selection): void {
    const isIt = (choice: WitnessChoice): boolean =>
      isSame(choice.selection, selection.kind === 'property' ? { ...selection, n: 0 } : selection);
    if (!this.choices.some(isIt)) {
      const title = selection.kind === 'finding' ? report.findings[selection.finding].code : 'a state of the table';
      this.choices.push({ selection, title });
    }
    fill(
      this.picker,
      this.choices.map(({ title }) => h('option', {}, title)),
    );
    this.picker.selectedIndex = this.choices.findIndex(isIt);
    this.chooser.hidden = false;
  }

  private showNothing(message: string): void {
    this.session.withdraw('witness');
    this.shown = undefined;
    this.element.ariaBusy = null;
    this.summary.say(message);
    this.news.textContent = this.notice.textContent = '';
    this.chooser.hidden = this.body.hidden = true;
  }

  private show(shown: Shown): void {
    const { document, selection, witness } = shown;
    const last = this.shown;
    this.element.ariaBusy = null;
    const isBeyondTheLast = !witness && selection.kind === 'property' && selection.n > 0;
    if (isBeyondTheLast)
      return this.stayAtLast(shown, { ...selection, n: last?.document === document ? selection.n - 1 : 0 });

    this.shown = shown;
    this.notice.textContent = '';
    this.graph.offerRelations(shown.relations?.offered ?? [], shown.notice);
    this.summary.show(document, shown);
    this.showTurns(shown);
    this.body.hidden = !witness;
    // The same witness after another check keeps its folds and its place.
    if (!witness || isSame([last?.document.lowered, last?.witness], [document.lowered, witness])) return;
    const lowered = witness.lowered ?? document.lowered;
    this.showViews(lowered, witness);
    this.stepper.show(lowered, witness);
    this.followCursor();
  }

  private showTurns({ document, selection }: Shown): void {
    const hasSiblings = selection.kind === 'property' && document.report.properties[selection.property].witness;
    this.previous.hidden = this.next.hidden = !hasSiblings;
    if (!hasSiblings) return;
    const { property, n } = selection;
    this.next.disabled = !this.session.canAsk('nthWitness', { property, n: n + 1 });
    if (n === 0 && window.document.activeElement === this.previous) this.next.focus();
    this.previous.disabled = n === 0;
  }

  /** There is no such witness: the one before it stays, or the first if the file has changed. */
  private stayAtLast({ document, message }: Shown, selection: Selection): void {
    this.session.remember({ selection });
    if (this.shown?.document !== document) return this.refresh();
    this.shown.selection = selection;
    this.notice.textContent = message;
  }

  private showViews(lowered: Lowered, witness: Witness): void {
    const views: WitnessView[] = hasHistory(witness) ? ['graph', 'history', 'text'] : ['graph', 'text'];
    const switchTo = (view: WitnessView): void => {
      buttons.forEach((each, at) => each.setAttribute('aria-pressed', String(views[at] === view)));
      this.text.hidden = view !== 'text';
      if (view === 'text') this.text.textContent = witnessText(lowered, witness, { maxSteps: Infinity }).join('\n');
      this.graph.element.hidden = view === 'text';
      this.graph.show(lowered, witness, view === 'text' ? 'graph' : view);
    };
    const buttons = views.map((view) =>
      button(VIEW_TITLES[view], () => {
        this.session.remember({ view, zoom: undefined });
        switchTo(view);
      }),
    );
    fill(this.views, buttons);
    const usual = document.body.classList.contains('vscode-using-screen-reader') ? 'text' : views[0];
    switchTo(views.find((view) => view === this.session.state.view) ?? usual);
  }
}
