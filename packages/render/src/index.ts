/**
 * Witnesses and state tables as text, SVG, DOT and TikZ. Pure functions of plain data, for Node and browsers alike.
 * A trace becomes a diagram (trace/), a diagram a scene of shapes (graph/), and a scene a file (scene/).
 */
export { type KeyEvent, keyEvents } from './causes/key-events.js';
export { filterTable, rowCondition } from './filter/filter.js';
export { type Folded, foldDiagram } from './graph/fold.js';
export { simplify } from './graph/simplify.js';
export { hasHistory } from './history/history.js';
export { baseName, callStack, propertyTitle, questionAbout, spanOf, textOf, WHY } from './names.js';
export { pointOf } from './point.js';
export { relationStyle } from './scene/style.js';
export { sceneSvg } from './scene/svg.js';
export { escapeXml, markdownCode, markdownText, plural, printable, textWidth } from './strings.js';
export * from './table.js';
export { decidingCells } from './trace/labels.js';
export * from './witness.js';
