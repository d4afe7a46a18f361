import { fill, h, onKeys, scrollWithin } from '../dom.js';
import type { ViewerSession } from '../session.js';

const ZOOM_STEP = 1.25;
const [MIN_ZOOM, MAX_ZOOM] = [0.1, 4];

/** Left to itself, a wide picture shrinks no further than its text stays readable. */
const READABLE_ZOOM = 0.7;

/** Always allowed for, so that a scroll bar which comes or goes does not change the zoom. */
const SCROLLBAR = 18;

/** A picture that is wider than this has the stepper below it, not beside it. */
const WIDE = 700;

/** A scrolling pane for an SVG picture, with zoom, and arrow keys that go from event to event. */
export class Canvas {
  readonly element = h('div', { class: 'canvas' });
  private svg?: SVGSVGElement;

  constructor(private readonly session: ViewerSession) {
    onKeys(this.element, {
      ArrowUp: () => this.move(0, -1),
      ArrowDown: () => this.move(0, 1),
      ArrowLeft: () => this.move(-1, 0),
      ArrowRight: () => this.move(1, 0),
      Home: () => this.focus(this.events().at(0)),
      End: () => this.focus(this.events().at(-1)),
      '+': () => this.zoomBy(1),
      '=': () => this.zoomBy(1),
      '-': () => this.zoomBy(-1),
      '0': () => this.fit(),
    });
    this.element.addEventListener('wheel', (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(-event.deltaY / 200);
    });
    new ResizeObserver(() => this.resize()).observe(this.element);
  }

  /** `markup` comes from our own renderer, which escapes all text. */
  show(markup: string): void {
    const parsed = new DOMParser().parseFromString(markup, 'image/svg+xml').querySelector('svg')!;
    this.svg = document.importNode(parsed, true);
    Object.assign(this.svg, {
      role: 'group',
      ariaLabel: 'The witness as a picture. Arrow keys go from event to event.',
    });
    const { scrollLeft, scrollTop } = this.element;
    fill(this.element, [this.svg]).classList.toggle('wide', this.svg.viewBox.baseVal.width > WIDE);
    this.events().forEach((event, at) => Object.assign(event, { role: 'button', tabIndex: at === 0 ? 0 : -1 }));
    this.resize();
    this.element.scrollTo(scrollLeft, scrollTop);
  }

  events(): SVGElement[] {
    return [...this.element.querySelectorAll<SVGElement>('[data-node]')];
  }

  edges(): SVGElement[] {
    return [...this.element.querySelectorAll<SVGElement>('[data-relation]')];
  }

  focus(event: SVGElement | undefined): void {
    if (!event) return;
    for (const each of this.events()) each.tabIndex = each === event ? 0 : -1;
    event.focus({ preventScroll: true });
    scrollWithin(this.element, event);
  }

  /** Brings an event to the middle of the pane, unless it is in view. */
  centre(event: SVGElement): void {
    const [pane, box] = [this.element.getBoundingClientRect(), event.getBoundingClientRect()];
    const offset = (start: 'left' | 'top', end: 'right' | 'bottom'): number =>
      pane[start] <= box[start] && box[end] <= pane[end] ? 0 : (box[start] + box[end] - pane[start] - pane[end]) / 2;
    this.element.scrollBy(offset('left', 'right'), offset('top', 'bottom'));
  }

  /** Keeps the middle of the pane where it is. */
  zoomBy(steps: number): void {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.element;
    const before = this.zoom();
    const after = Math.min(MAX_ZOOM, Math.max(MIN_ZOOM, before * ZOOM_STEP ** steps));
    this.setZoom(after);
    const centred = (scroll: number, size: number): number => ((scroll + size / 2) * after) / before - size / 2;
    this.element.scrollTo(centred(scrollLeft, clientWidth), centred(scrollTop, clientHeight));
  }

  fit(): void {
    this.setZoom(this.fittingZoom() < READABLE_ZOOM ? this.fittingZoom() : undefined);
  }

  private setZoom(zoom: number | undefined): void {
    this.session.remember({ zoom });
    this.resize();
  }

  private fittingZoom(): number {
    return (this.element.offsetWidth - SCROLLBAR) / this.svg!.viewBox.baseVal.width;
  }

  private zoom(): number {
    // A picture that is not far too tall shrinks to be seen whole.
    const fittingHeight = (this.element.offsetHeight - 4) / this.svg!.viewBox.baseVal.height;
    const fitting = Math.min(1, this.fittingZoom(), fittingHeight < READABLE_ZOOM / 2 ? 1 : fittingHeight);
    return this.session.state.zoom ?? Math.max(READABLE_ZOOM, fitting);
  }

  private resize(): void {
    if (!this.svg) return;
    const [{ width, height }, zoom] = [this.svg.viewBox.baseVal, this.zoom()];
    this.svg.setAttribute('width', String(Math.floor(width * zoom)));
    this.svg.setAttribute('height', String(Math.floor(height * zoom)));
  }

  /** Goes to the nearest event in a direction, and prefers one that is in line. */
  private move(dx: number, dy: number): void {
    const from = document.activeElement!.getBoundingClientRect();
    const reachable = this.events().flatMap((event) => {
      const to = event.getBoundingClientRect();
      const [x, y] = [(to.left + to.right - from.left - from.right) / 2, to.top - from.top];
      const [ahead, aside] = [x * dx + y * dy, Math.abs(x * dy + y * dx)];
      return ahead > 4 ? [{ event, cost: ahead + aside * (dy === 0 ? 0.5 : 8) }] : [];
    });
    this.focus(reachable.sort((a, b) => a.cost - b.cost).at(0)?.event);
  }
}
