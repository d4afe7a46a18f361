import type { Lowered } from '@afterimage/core';
import { lineOf, threadName } from '../names.js';
import { CODE_SIZE, type Group, measure, type Scene, type SceneShape, straight, wrapWithin } from '../scene/scene.js';
import { MARK_STYLES } from '../scene/style.js';
import { shorten } from '../strings.js';
import { type Call, callText, type History, historyRemark, positionsOf } from './history.js';

const MARGIN = 16;
const LANE = 44;
const BAR = 26;
const MARKS = { returned: 'plain', pending: 'unused', cut: 'cut', unexplained: 'culprit' } as const;

/** A lane for each thread, a bar for each call, and time to the right. */
export function historyScene(lowered: Lowered, history: History): Scene {
  const names = history.threads.map((thread) => shorten(threadName(lowered, thread), 30));
  const left = MARGIN + Math.max(0, ...names.map((name) => measure(name))) + 28;
  const top = MARGIN + (history.crashes.length > 0 ? 20 : 0);
  const bottom = top + names.length * LANE;

  const positions = positionsOf(history, [16, 26, 50], (call) => measure(barText(call)) + 24);
  const x = (time: number): number => left + positions[time];
  const y = (thread: number): number => top + (history.threads.indexOf(thread) + 0.5) * LANE;
  const right = Math.max(x(history.end), 380);
  const remark = wrapWithin(historyRemark(lowered, history), right - MARGIN, 12);

  const lanes = history.threads.flatMap((thread, at): SceneShape[] => [
    { kind: 'text', x: MARGIN, y: y(thread), text: names[at], size: CODE_SIZE, color: 'text', bold: true },
    { kind: 'path', curves: [straight([left - 12, y(thread)], [right, y(thread)])], stroke: 'rule', arrow: true },
  ]);
  const crashes = history.crashes.flatMap((time): SceneShape[] => [
    { kind: 'path', curves: [straight([x(time), top], [x(time), bottom])], stroke: 'lost', width: 2, dash: [7, 4] },
    { kind: 'text', x: x(time), y: top - 11, text: 'crash', size: 12, color: 'lost', bold: true, anchor: 'middle' },
  ]);
  const remarkShapes = remark.map((text, at): SceneShape => ({
    kind: 'text',
    x: MARGIN,
    y: bottom + 16 + at * 17,
    text,
    size: 12,
    color: 'text',
  }));
  return {
    width: right + MARGIN,
    height: bottom + remark.length * 17 + 8 + MARGIN,
    groups: [
      { shapes: [...lanes, ...crashes, ...remarkShapes] },
      ...history.calls.map((call) => callGroup(lowered, call, x, y(call.thread))),
    ],
  };
}

const barText = (call: Call): string => shorten(callText(call), 50);

function callGroup(lowered: Lowered, call: Call, x: (time: number) => number, y: number): Group {
  const { fill, stroke, dash, width } = MARK_STYLES[MARKS[call.state]];
  const [begin, end] = [x(call.begin), x(call.end)];
  const shapes: SceneShape[] = [
    { kind: 'box', x: begin, y: y - BAR / 2, w: end - begin, h: BAR, fill, stroke, dash, width },
    { kind: 'text', x: (begin + end) / 2, y, text: barText(call), size: CODE_SIZE, color: 'text', anchor: 'middle' },
  ];
  if (call.visible !== undefined) {
    const [seen, below] = [x(call.visible), y + BAR / 2 + 4];
    shapes.push(
      { kind: 'path', curves: [straight([end, below], [seen, below])], stroke: 'muted', dash: [2, 3], arrow: true },
      { kind: 'text', x: end, y: below + 7, text: 'return buffered', size: 9, color: 'muted' },
    );
  }
  const verdict = call.state === 'unexplained' ? 'cannot be explained' : '';
  const title = [threadName(lowered, call.thread), callText(call), lineOf(lowered, call.origin), verdict];
  return { node: call.node, title: title.filter(Boolean).join(', '), shapes };
}
