/** herd7's x86 and C litmus tests as a `Program`, and herd7's log. Bad input gives findings, never an exception. */
export { compileLitmus, type CompiledLitmus } from './compile.js';
export { HerdUsageError, listEntries, translateHerdArguments } from './herd-options.js';
export { herdLog, type LitmusTest } from './log.js';
