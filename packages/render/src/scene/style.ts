/** The look of relations and marks. Each differs in dash or sign as well as in colour. */
import type { DiagramNode } from '@afterimage/core';
import type { Pen, ScenePoint } from './scene.js';

/** For white paper. The viewer replaces each by the CSS variable `--graph-<name>`. */
export const PALETTE = {
  paper: '#ffffff',
  text: '#1f2328',
  muted: '#636c76',
  rule: '#afb8c1',
  shade: '#f3f5f7',
  kept: '#1a7f37',
  keptFill: '#dcf5e3',
  lost: '#cf222e',
  lostFill: '#fff1f0',
  culprit: '#9a6700',
  culpritFill: '#fff3bf',
  green: '#12805c',
  orange: '#bc5a00',
  purple: '#8250df',
  blue: '#0b62d6',
  pink: '#bf3989',
};

export type Color = keyof typeof PALETTE;

export interface RelationStyle {
  color: Color;
  dash?: number[];
  /** It has no direction, so no arrowhead. */
  symmetric?: boolean;
  meaning?: string;
}

const RELATIONS = new Map<string, RelationStyle>([
  ['po', { color: 'muted', meaning: 'program order' }],
  ['so', { color: 'muted', meaning: 'session order' }],
  ['rf', { color: 'green', meaning: 'reads from' }],
  ['wr', { color: 'green', meaning: 'is read by' }],
  ['mo', { color: 'orange', dash: [7, 3], meaning: 'modification order' }],
  ['ww', { color: 'orange', dash: [7, 3], meaning: 'is overwritten by' }],
  ['fr', { color: 'purple', dash: [2, 3], meaning: 'reads before' }],
  ['rb', { color: 'purple', dash: [2, 3], meaning: 'reads before' }],
  ['rw', { color: 'purple', dash: [2, 3], meaning: 'reads before' }],
  ['nvo', { color: 'blue', dash: [9, 3, 2, 3], meaning: 'persists before' }],
  ['sw', { color: 'blue', dash: [9, 3, 2, 3], meaning: 'synchronises with' }],
  ['hb', { color: 'pink', dash: [12, 4], meaning: 'happens before' }],
  ['jf', { color: 'blue', dash: [4, 3], meaning: 'justifies' }],
  ['cf', { color: 'lost', dash: [1, 3], symmetric: true, meaning: 'conflict' }],
  ['ew', { color: 'orange', dash: [9, 3, 2, 3, 2, 3], symmetric: true, meaning: 'equal writes' }],
  ['ppo', { color: 'text', meaning: 'preserved program order' }],
  ['dtpo', { color: 'blue', dash: [9, 3, 2, 3], meaning: 'flush before a lost store' }],
]);

/** `rfe` looks like `rf`, and so on. */
export const relationStyle = (relation: string): RelationStyle =>
  RELATIONS.get(relation) ?? RELATIONS.get(relation.replace(/[ei]$/, '')) ?? { color: 'pink', dash: [5, 2] };

export type Mark = NonNullable<DiagramNode['mark']> | 'plain';

export const MARK_STYLES: Record<Mark, Pen & { fill: Color; stroke: Color; meaning: string }> = {
  plain: { fill: 'paper', stroke: 'muted', meaning: '' },
  persisted: { fill: 'keptFill', stroke: 'kept', width: 1.4, meaning: 'persisted' },
  lost: { fill: 'lostFill', stroke: 'lost', width: 1.4, dash: [4, 3], meaning: 'lost' },
  unpersisted: { fill: 'paper', stroke: 'muted', dash: [4, 3], meaning: 'not persisted' },
  unfinished: { fill: 'paper', stroke: 'orange', width: 1.4, dash: [1.5, 3], meaning: 'not finished' },
  cut: { fill: 'shade', stroke: 'muted', dash: [9, 3], meaning: 'cut by the crash' },
  culprit: { fill: 'culpritFill', stroke: 'culprit', width: 2.4, meaning: 'at fault' },
  unused: { fill: 'paper', stroke: 'rule', dash: [2, 3], meaning: 'not in the execution' },
};

/** A tick, a cross, an hourglass and two slashes, as strokes around their centre, since fonts may lack them. */
// prettier-ignore
export const SIGNS: Partial<Record<Mark, ScenePoint[][]>> = {
  persisted: [[[-4, 0], [-1, 3.5], [4, -3.5]]],
  lost: [[[-3.5, -3.5], [3.5, 3.5]], [[-3.5, 3.5], [3.5, -3.5]]],
  unfinished: [[[-3, -4], [3, -4], [-3, 4], [3, 4], [-3, -4]]],
  cut: [[[-4, 4], [-1, -4]], [[1, 4], [4, -4]]],
};
