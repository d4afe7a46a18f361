import type { Lowered } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { plural, propertyTitle } from '@afterimage/render';
import { button, fill, h } from '../dom.js';
import type { ModelVerdicts } from '../protocol.js';
import type { TabPanel, ViewerSession } from '../session.js';
import { missingReport, verdictBadge } from './findings.js';

/** The verdicts under every model that fits the program. */
export class ModelsPanel implements TabPanel {
  readonly element = h('section');
  private shown?: Lowered;

  constructor(private readonly session: ViewerSession) {}

  refresh(): void {
    const { document } = this.session;
    const lowered = document?.lowered;
    if (!lowered) return this.say(missingReport(document));
    if (this.shown === lowered) return;
    if (!this.shown) this.say('Checking under every model that fits…');
    this.element.ariaBusy = 'true';
    void this.session.ask('models', 'models', {}).then((answer) => {
      if (answer.error !== undefined) return this.say(answer.error);
      this.element.ariaBusy = null;
      this.shown = lowered;
      const { name, family } = lowered.program.model;
      const isKin = (model: string): boolean => modelNamed(model)?.family === family;
      const rank = ({ model }: ModelVerdicts): number => (model === name ? 0 : isKin(model) ? 1 : 2);
      const weakest = answer.result
        .flatMap(({ model, weakest }) => (weakest && isKin(model) ? [model] : []))
        .join(', ');
      fill(this.element, [
        weakest && h('p', {}, 'Weakest isolation under which all properties hold: ', h('code', {}, weakest)),
        h(
          'div',
          { class: 'scroller' },
          this.table(
            lowered,
            answer.result.toSorted((a, b) => rank(a) - rank(b)),
          ),
        ),
      ]);
    });
  }

  clear(): void {
    this.say('');
  }

  private say(message: string): void {
    this.shown = undefined;
    this.element.ariaBusy = null;
    fill(this.element, [h('p', { class: 'message', role: 'status' }, message)]);
  }

  private table(lowered: Lowered, rows: ModelVerdicts[]): HTMLElement {
    const { host, document } = this.session;
    const titles = [
      'Model',
      ...lowered.program.properties.map((_, property) => propertyTitle(lowered, property)),
      'Other errors',
    ];
    const rowView = ({ model, status, holds, otherErrors }: ModelVerdicts): HTMLElement => {
      const isCurrent = model === lowered.program.model.name;
      const use = (): void => host.post({ type: 'setModel', uri: document!.uri, model });
      const others = otherErrors > 0 ? plural(otherErrors, 'error') : status === 'complete' ? 'none' : status;
      return h(
        'tr',
        { 'aria-current': isCurrent && 'true' },
        h('th', { scope: 'row', title: modelNamed(model).summary }, h('code', {}, model)),
        ...lowered.program.properties.map((_, property) => h('td', {}, verdictBadge(holds[property] ?? null))),
        h('td', { class: otherErrors > 0 ? 'verdict fails' : 'muted' }, others),
        h(
          'td',
          {},
          isCurrent
            ? 'in use'
            : host.kind === 'editor' && button('Use', use, { class: 'link', 'aria-label': `Use ${model}` }),
        ),
      );
    };
    const head = h('tr', {}, ...titles.map((title) => h('th', { scope: 'col' }, title)), h('td'));
    return h(
      'table',
      { 'aria-label': 'Verdicts under every model' },
      h('thead', {}, head),
      h('tbody', {}, ...rows.map(rowView)),
    );
  }
}
