import { hasFeature, MAIN_FILE, type Span } from '@afterimage/core';
import { printable } from '@afterimage/render';
import { button, fill, h, onKeys } from './dom.js';
import { followSelection } from './follow.js';
import type { PageHost } from './hosts/host.js';
import { CursorPanel } from './panels/cursor.js';
import { FindingsPanel, verdictList } from './panels/findings.js';
import { ModelsPanel } from './panels/models.js';
import { StatesPanel } from './panels/states.js';
import type { Freshness, HostMessage, Tab, Target, ViewerDocument } from './protocol.js';
import { isChecked, isSame, type Navigation, type TabPanel, ViewerSession } from './session.js';
import { type SourceCursor, sourcesOf, SourceView } from './source.js';
import type { Selection } from './state.js';
import { WitnessPanel } from './witness/panel.js';
import { scopeText } from './wording.js';

const TAB_TITLES: Record<Tab, string> = {
  witness: 'Witness',
  states: 'States',
  cursor: 'At cursor',
  findings: 'Findings',
  models: 'Models',
};

const FRESHNESS: Record<Freshness, string> = { current: '', checking: 'checking…', 'out-of-date': 'out of date' };

/** The page: a header, the tabs and their panels; in a report, the verdicts and the source beside them. */
export class App implements Navigation {
  readonly element: HTMLElement;
  private readonly session: ViewerSession;
  private readonly panels: Record<Tab, TabPanel> & { witness: WitnessPanel; cursor: CursorPanel };
  private readonly tabs = new Map<Tab, HTMLElement>();
  private readonly title = h('h1', {}, 'Afterimage');
  private readonly summary = h('span', { class: 'muted' });
  private readonly freshness = h('span', { class: 'freshness', role: 'status' });
  private readonly verdicts = h('div');
  private readonly source?: SourceView;
  private readonly check = button(
    'Check',
    () => this.askHost(this.session.freshness === 'checking' ? 'stop' : 'check'),
    { disabled: true },
  );
  private readonly pin = button('Pin', () => this.togglePin(), { title: 'Stay on this file and this statement' });

  constructor(private readonly host: PageHost) {
    const session = (this.session = new ViewerSession(host, this));
    this.panels = {
      witness: new WitnessPanel(session),
      states: new StatesPanel(session),
      cursor: new CursorPanel(session),
      findings: new FindingsPanel(session),
      models: new ModelsPanel(session),
    };
    if (host.kind === 'report') this.source = new SourceView((cursor) => this.moveCursor(cursor));
    const actions = host.kind === 'editor' && h('span', { class: 'actions' }, this.check, this.pin);
    this.element = h(
      'div',
      { class: `app ${host.kind}` },
      h('header', {}, this.title, this.summary, this.freshness, actions),
      this.source &&
        h('aside', { 'aria-label': 'Verdicts and source' }, this.verdicts, this.source.files, this.source.element),
      h('main', {}, this.tabList(), ...Object.values(this.panels).map((panel) => panel.element)),
      this.source?.peek,
    );
  }

  start(): void {
    const { uri, pinned, tab } = this.session.state;
    this.pin.setAttribute('aria-pressed', String(pinned));
    this.showTab(tab);
    this.host.listen((message) => this.receive(message));
    this.host.post({ type: 'ready', uri, pinned });
  }

  showWitness(selection: Selection): void {
    const hadFocus = document.hasFocus() && this.session.state.tab !== 'witness';
    this.panels.witness.choose(selection);
    this.showTab('witness');
    if (hadFocus) this.tabs.get('witness')!.focus();
  }

  reveal(span: Span, focus: boolean): void {
    if (this.source) this.source.highlight(span);
    else this.host.post({ type: 'reveal', uri: this.session.document!.uri, span, focus });
  }

  private receive(message: HostMessage): void {
    switch (message.type) {
      case 'document':
        this.setFreshness(message.freshness);
        return this.open(message.document);
      case 'freshness':
        return this.setFreshness(message.freshness);
      case 'show':
        return this.show(message.target);
      case 'cursor': {
        const { file = MAIN_FILE, offset } = message;
        return this.moveCursor(offset === undefined ? undefined : { file, offset });
      }
      case 'export':
        return this.panels.witness.export(message.format);
      case 'response':
        return this.session.receive(message);
    }
  }

  private open(opened: ViewerDocument): void {
    const { session } = this;
    if (isSame(opened, session.document)) return;
    const isOtherFile = opened.uri !== session.state.uri;
    const last = session.document;
    if (isOtherFile) this.panels.witness.choose(undefined);
    else if (last && !isSame(sourcesOf(last), sourcesOf(opened)))
      this.panels.witness.choose(followSelection(session.state.selection, last, opened));
    if (isOtherFile) {
      session.cursor = undefined;
      for (const panel of Object.values(this.panels)) panel.clear?.();
    }
    session.remember({ uri: opened.uri });
    session.open(opened);
    if (isChecked(opened)) this.panels.witness.noteVerdicts(opened);

    const { path, lowered, report } = opened;
    this.title.textContent = printable(path);
    const status = report?.status === 'complete' ? undefined : report?.status;
    this.summary.textContent = [...(lowered ? scopeText(lowered) : []), status].filter(Boolean).join(' · ');
    this.check.disabled = false;
    this.source?.show(opened);
    if (this.source && isChecked(opened)) fill(this.verdicts, [verdictList(session, opened)]);
    this.tabs.get('cursor')!.hidden =
      this.host.kind === 'report' || (!!lowered && !hasFeature(lowered.program.model, 'crashes'));
    this.tabs.get('models')!.hidden = !session.canAsk('models', {});
    this.showTab(session.state.tab);
  }

  private show(target: Target): void {
    if (target.kind === 'tab') this.showTab(target.tab);
    else this.showWitness(target.kind === 'property' ? { kind: 'property', property: target.property, n: 0 } : target);
  }

  showTab(wanted: Tab): void {
    const tab = this.tabs.get(wanted)!.hidden ? 'witness' : wanted;
    this.session.remember({ tab });
    for (const [each, element] of this.tabs) {
      element.setAttribute('aria-selected', String(each === tab));
      element.tabIndex = each === tab ? 0 : -1;
      this.panels[each].element.hidden = each !== tab;
    }
    this.panels[tab].refresh();
  }

  private tabList(): HTMLElement {
    for (const [tab, title] of Object.entries(TAB_TITLES) as [Tab, string][]) {
      this.tabs.set(
        tab,
        button(title, () => this.showTab(tab), { role: 'tab', id: `tab-${tab}`, 'aria-controls': tab }),
      );
      const { element } = this.panels[tab];
      Object.assign(element, { id: tab, role: 'tabpanel' }).setAttribute('aria-labelledby', `tab-${tab}`);
    }
    const list = h('div', { role: 'tablist' }, ...this.tabs.values());
    const move = (by: number): void => {
      const shown = [...this.tabs.keys()].filter((tab) => !this.tabs.get(tab)!.hidden);
      const next = shown.at((shown.indexOf(this.session.state.tab) + by) % shown.length)!;
      this.showTab(next);
      this.tabs.get(next)!.focus();
    };
    onKeys(list, { ArrowLeft: () => move(-1), ArrowRight: () => move(1) });
    return list;
  }

  private moveCursor(cursor: SourceCursor | undefined): void {
    this.session.cursor = cursor;
    this.panels.witness.followCursor();
    if (this.session.state.tab === 'cursor') this.panels.cursor.followCursor();
  }

  private setFreshness(freshness: Freshness): void {
    this.session.freshness = freshness;
    this.freshness.textContent = FRESHNESS[freshness];
    this.check.textContent = freshness === 'checking' ? 'Stop' : 'Check';
    this.panels.witness.followFreshness();
  }

  private askHost(type: 'check' | 'stop'): void {
    this.host.post({ type, uri: this.session.document!.uri });
  }

  private togglePin(): void {
    const pinned = !this.session.state.pinned;
    this.session.remember({ pinned });
    this.pin.setAttribute('aria-pressed', String(pinned));
    this.host.post({ type: 'pin', pinned });
    if (this.session.state.tab === 'cursor') this.panels.cursor.refresh();
  }
}
