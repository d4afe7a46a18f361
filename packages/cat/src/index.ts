/**
 * A user's `.cat` text as axioms: read, compiled once to operations on bits, and evaluated on one candidate at a time.
 * It knows nothing of how candidates are searched or drawn. Bad input gives findings, never an exception.
 */
export { clearBit, pairsOf, rowOf, setBit } from './bits.js';
export { type CompiledModel, isDemand } from './compile/model.js';
export type { ModelCheck, ModelStep } from './compile/statements.js';
export { type CatName, catNameAt, modelFindings } from './editor.js';
export { holds, passes, raising, signalsOf } from './evaluate/checks.js';
export { Evaluator } from './evaluate/evaluator.js';
export { type CatEdge, placeIn, type Rejection, rejectionOf } from './evaluate/rejection.js';
export { allowsControlCycles } from './evaluate/samples.js';
export { type CatEvent, isRead, isWrite, NO_THREAD } from './library/built-ins.js';
export { compiledModelOf, modelReader } from './read.js';
export { relationNames } from './relation-names.js';
export { includesOf } from './syntax/tokens.js';
export { CatError } from './syntax/tree.js';
