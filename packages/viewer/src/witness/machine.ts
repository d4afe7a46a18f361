/** The store buffers, caches and memories of one step. */
import type { Frame, Label, Lowered } from '@afterimage/core';
import { textOf } from '@afterimage/render';
import { type Child, h } from '../dom.js';

type FramePanel = Frame['panels'][number];

interface PanelEntry {
  text: string;
  cell?: number;
  change?: 'changed' | 'gone';
}

/** Marks what is new since the step `before`, and the `deciding` cells. Empty parts share one line at the end. */
export function machineView(lowered: Lowered, panels: FramePanel[], before: FramePanel[], deciding: number[]): Child[] {
  const parts = panels.map((panel) => {
    const title = textOf(lowered, panel.title);
    const earlier = before.find((other) => textOf(lowered, other.title) === title)?.entries ?? [];
    return { title, isMemory: panel.isMemory, entries: compared(lowered, panel, earlier) };
  });
  const item = ({ text, cell, change }: PanelEntry, owner = ''): HTMLElement => {
    const shown = text.slice(owner.length);
    const classes = [change, cell !== undefined && deciding.includes(cell) && 'deciding'].filter(Boolean).join(' ');
    return h(
      'li',
      { class: classes || undefined, 'data-cell': cell },
      change ? h(change === 'gone' ? 'del' : 'ins', {}, shown) : shown,
    );
  };
  const lineView = (line: PanelEntry[]): HTMLElement[] => {
    if (line.length === 1) return [item(line[0])];
    const structs = runsOf(line, ownerOf).map((fields) => {
      const owner = ownerOf(fields[0]);
      return h(
        'ul',
        { class: 'struct' },
        owner && h('li', { class: 'owner' }, owner),
        ...fields.map((field) => item(field, owner)),
      );
    });
    return [h('li', { class: 'cache-line', title: 'One cache line' }, ...structs)];
  };
  const lineOf = ({ cell }: PanelEntry): number => lowered.program.cells[cell ?? -1]?.line ?? NaN;
  const empty = parts.filter(({ entries }) => entries.length === 0).map(({ title }) => title);
  return [
    ...parts.flatMap(({ title, entries, isMemory }) => {
      const items = isMemory ? runsOf(entries, lineOf).flatMap(lineView) : entries.map((entry) => item(entry));
      return items.length > 0
        ? h('div', { class: 'part' }, h('h3', {}, title), h('ul', { 'aria-label': title }, ...items))
        : [];
    }),
    empty.length > 0 && h('p', { class: 'muted empty' }, `Empty: ${empty.join(', ')}`),
  ];
}

/** The entries that have gone, then the present ones. A memory loses no cells: it only turns to another page. */
function compared(lowered: Lowered, { entries, isMemory }: FramePanel, earlier: Label[]): PanelEntry[] {
  const entryOf = (label: Label): PanelEntry => {
    const [first] = label;
    return {
      text: textOf(lowered, label),
      cell: typeof first === 'object' && 'cell' in first ? first.cell : undefined,
    };
  };
  const subject = ({ text }: PanelEntry): string => text.split(/ = |: /)[0];
  const gone = earlier.map(entryOf);
  const known = new Set(gone.map(subject));
  const present = entries.map(entryOf).map((entry): PanelEntry => {
    const at = gone.findIndex(({ text }) => text === entry.text);
    if (at >= 0) gone.splice(at, 1);
    return at >= 0 || (isMemory && !known.has(subject(entry))) ? entry : { ...entry, change: 'changed' };
  });
  // A cell with a new value has not gone.
  const changed = new Set(present.filter(({ change }) => change).map(subject));
  const removed = isMemory ? [] : gone.filter((entry) => !changed.has(subject(entry)));
  return [...removed.map((entry): PanelEntry => ({ ...entry, change: 'gone' })), ...present];
}

/** `log->entries[3].` of `log->entries[3].key = 1`, and `left.` of `left.keys[0] = 1`. */
const ownerOf = ({ text }: PanelEntry): string => /^.*(\.|->)/.exec(text.split(' = ')[0])?.[0] ?? '';

function runsOf<Item>(items: Item[], keyOf: (item: Item) => unknown): Item[][] {
  const runs: Item[][] = [];
  items.forEach((item, at) =>
    at > 0 && keyOf(items[at - 1]) === keyOf(item) ? runs.at(-1)!.push(item) : runs.push([item]),
  );
  return runs;
}
