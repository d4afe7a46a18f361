/** Builds elements. Text always goes in as text, never as markup. */

export type Child = Node | string | false | undefined;

type HtmlAttributes = Record<string, string | number | boolean | undefined>;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: HtmlAttributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  return fill(element, children);
}

export function fill<E extends Element>(element: E, children: Child[]): E {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
  return element;
}

/** A browser would break a line in the middle of C's arrow. */
export const withWholeArrows = (text: string): Child[] =>
  text.split(/(->)/).map((part) => (part === '->' ? h('span', { class: 'unbroken' }, part) : part));

export function button(text: string, onClick: () => void, attributes: HtmlAttributes = {}): HTMLButtonElement {
  const element = h('button', { type: 'button', ...attributes }, text);
  element.addEventListener('click', onClick);
  return element;
}

/** A button that shows a sign, and says what it means to the pointer and to screen readers. */
export const signButton = (sign: string, meaning: string, onClick: () => void): HTMLButtonElement =>
  button(sign, onClick, { 'aria-label': meaning, title: meaning, class: 'sign' });

export function checkbox(
  text: Child,
  checked: boolean,
  onChange: (checked: boolean) => void,
  title?: string,
): HTMLElement {
  const input = h('input', { type: 'checkbox', checked });
  input.addEventListener('change', () => onChange(input.checked));
  return h('label', { title }, input, text);
}

/** Scrolls `pane`, and nothing around it, just far enough to show `element`. */
export function scrollWithin(pane: Element, element: Element): void {
  const [outer, inner] = [pane.getBoundingClientRect(), element.getBoundingClientRect()];
  const margin = 28;
  const shortfall = (before: number, after: number): number =>
    before < 0 ? before : Math.min(before, Math.max(0, after));
  pane.scrollBy(
    shortfall(inner.left - outer.left - margin, inner.right - outer.right + margin),
    shortfall(inner.top - outer.top - margin, inner.bottom - outer.bottom + margin),
  );
}

/** Runs the action for a key that was pressed alone, in place of what the browser would do. */
export function onKeys(element: HTMLElement, actions: Record<string, () => void>): void {
  element.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    actions[event.key]();
  });
}
