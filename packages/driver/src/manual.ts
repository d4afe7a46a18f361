import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { FindingCode } from '@afterimage/core';

/** The manual entry of a finding. `explain`, SARIF and docs/findings.md are all made from these. */
export interface ManualEntry {
  /** As the manual words it; `deadlock` has two. */
  severity: string;
  /** One sentence of plain text. */
  summary: string;
  /** Markdown: what it means, and what to do. */
  text: string;
  /** A program that gets this finding, which a test confirms. */
  example?: string;
}

/** The entry as Markdown, without a heading. */
export function manualEntry(code: FindingCode): string {
  const { severity, summary, text, example } = MANUAL[code];
  const sample = example === undefined ? [] : [`\`\`\`pmem ${code}\n${example}\n\`\`\``];
  return [`${summary} Severity: ${severity}.`, text, ...sample].join('\n\n');
}

/** The entry in the manual that is installed with the product. */
export const manualUrl = (code: FindingCode): string =>
  `${pathToFileURL(join(__dirname, '..', 'docs', 'findings.md')).href}#${code}`;

export const isFindingCode = (name: string): name is FindingCode => Object.hasOwn(MANUAL, name);

const lines = (...parts: string[]): string => parts.join('\n');

export const MANUAL: Record<FindingCode, ManualEntry> = {
  'crash-state': {
    severity: 'error',
    summary: 'A crash can leave a state that an invariant or a crash forbid rules out.',
    text: lines(
      'Stores reach NVM in any order unless flushes and fences order them. The message gives one bad state, and the',
      'witness shows which stores had persisted when the crash struck. If flushes and fences can help, a',
      '`missing-flush` or `missing-fence` marks the place, and `afterimage fix` inserts them. If they cannot, the',
      'program itself passes through the bad state: reorder its stores, or log them.',
    ),
    example: lines(
      'persistent data, flag;',
      'thread writer { data := 42; flag := 1; }',
      'invariant flag == 1 ==> data == 42;',
    ),
  },
  'final-state': {
    severity: 'error',
    summary: 'The threads can end in a state that a final forbid rules out.',
    text: lines(
      'No crash is needed: this is an interleaving, or a reordering that the model allows. The witness is a run that',
      'ends in the state. `afterimage compare FILE` shows under which models the property holds.',
    ),
    example: lines(
      'volatile x, y;',
      'thread a { x := 1; let r := y; }',
      'thread b { y := 1; let r := x; }',
      'final forbid a.r == 0 && b.r == 0;',
    ),
  },
  unreachable: {
    severity: 'error',
    summary: 'No state satisfies a crash allow or a final allow.',
    text: lines(
      'An `allow` says that something can happen, and the search saw every state without meeting it. Either the program',
      'or the model is stricter than you expected. `afterimage states` lists what can happen, and',
      '`afterimage graph --why-not` shows the axiom that stands in the way.',
    ),
    example: lines('persistent x, y;', 'thread t { x := 1; flush(x); y := 1; }', 'crash allow x == 0 && y == 1;'),
  },
  'not-durable': {
    severity: 'error',
    summary: 'Something that should be in NVM at a point may still be lost.',
    text: lines(
      'A `durable(e)` statement speaks of the point where it stands, and a `durable e` property of the point where all',
      'threads have finished. A crash there can leave a state in which `e` is false. Flush the cells first, and fence',
      'after a weak flush.',
    ),
    example: lines('persistent x;', 'thread t { x := 1; flushopt(x); }', 'durable x == 1;'),
  },
  'recovered-state': {
    severity: 'error',
    summary: 'Recovery can end in a state that breaks a recovered property.',
    text: lines(
      'The witness shows the run, the crash, and what recovery made of it. Either the crash left a state that recovery',
      'does not expect, which flushes and fences may prevent, or recovery mishandles a state that it must expect.',
    ),
    example: lines(
      'persistent a, b;',
      'thread t { a := 1; b := 1; }',
      'recovery { if (a == 1) { b := 1; } }',
      'recovered a == b;',
    ),
  },
  'not-linearizable': {
    severity: 'error',
    summary: 'No order of the calls in a history agrees with the spec.',
    text: lines(
      'The witness is a shortest such history, and names the call whose result cannot be explained. If there is a crash',
      'in it, look for a call that returned before its effect was durable.',
    ),
    example: lines(
      'persistent x;',
      'spec Register {',
      '  state value;',
      '  op write(v) { value := v; }',
      '  op read() { return value; }',
      '}',
      'proc write(v) { x := v; }',
      'proc read() { return x; }',
      'thread t { write(1); }',
      'recovery { read(); }',
      'durable linearizable Register;',
    ),
  },
  assertion: {
    severity: 'error',
    summary: 'An assert can fail.',
    text: 'The witness is a run that reaches it, perhaps through a crash and recovery. The thread stops there.',
    example: lines(
      'persistent data, flag;',
      'thread t { data := 42; flag := 1; }',
      'recovery { assert(flag == 0 || data == 42); }',
    ),
  },
  'runtime-error': {
    severity: 'error',
    summary: 'A statement can divide by zero, or use an index or a slice that is out of bounds.',
    text: lines(
      'The thread stops there. In recovery, the usual cause is an index that reached NVM before the data that it',
      'refers to.',
    ),
    example: lines('persistent a[2], next = 2;', 'thread t { a[next] := 1; }'),
  },
  'data-race': {
    severity: 'error',
    summary: 'Two accesses conflict, one of them is non-atomic, and neither happens before the other.',
    text: lines(
      'C11 models only. The program has undefined behaviour. Make the accesses atomic, or order them with a release',
      'store that an acquire load reads.',
    ),
    example: lines('model rc11;', 'volatile x;', 'thread a { store(x, 1, na); }', 'thread b { let r := load(x, na); }'),
  },
  deadlock: {
    severity: 'warning, or error under `deadlock forbid`',
    summary: 'A thread can wait for ever, whatever the others do.',
    text: lines(
      'The finding is at the statement that waits. Look for locks taken in different orders, and for a persistent lock',
      'that a crash leaves taken.',
    ),
    example: lines(
      'volatile m, n;',
      'thread a { lock(m); lock(n); unlock(n); unlock(m); }',
      'thread b { lock(n); lock(m); unlock(m); unlock(n); }',
    ),
  },
  'missing-flush': {
    severity: 'warning',
    summary: 'A store that is not flushed in time causes an error.',
    text: lines(
      'It comes with a fix, which has been checked to remove the error. `afterimage fix` applies the cheapest set of',
      'such fixes.',
    ),
    example: lines(
      'persistent data, flag;',
      'thread writer { data := 42; sfence; flag := 1; }',
      'invariant flag == 1 ==> data == 42;',
    ),
  },
  'missing-fence': {
    severity: 'warning',
    summary: 'A fence is missing, and that causes an error.',
    text: lines(
      '`flushopt` and `clwb` only start a write-back. Until an `sfence`, an `mfence` or a locked instruction of the same',
      'thread waits for it, later stores can reach NVM first. The fix has been checked to remove the error.',
    ),
    example: lines(
      'persistent data, flag;',
      'thread writer { data := 42; flushopt(data); flag := 1; }',
      'invariant flag == 1 ==> data == 42;',
    ),
  },
  'strong-race': {
    severity: 'warning',
    summary: 'A load or a weak flush races with a store, and may overtake an earlier store of its own thread.',
    text: lines(
      'Store buffers can then show, so reasoning by interleavings (`psc`) may miss states of this program. The verdicts',
      'are not affected: they are for the model that was checked. `afterimage fix --goal races` inserts the cheapest',
      'fences that leave no strong race.',
    ),
    example: lines('volatile x, y;', 'thread a { x := 1; let r := y; }', 'thread b { y := 1; let r := x; }'),
  },
  race: {
    severity: 'hint',
    summary: 'A load or a weak flush races with a store, but has no earlier store to overtake.',
    text: lines(
      'Lock-free code has such races by design. As long as none is strong, `px86` gives the same results as `psc`, so',
      'you may reason by interleavings.',
    ),
    example: lines('volatile x;', 'thread a { x := 1; }', 'thread b { let r := x; }'),
  },
  'undefined-read': {
    severity: 'warning',
    summary: 'A non-atomic load races with a store, and gives an undefined value.',
    text: lines(
      'Under `weakestmo_llvm` only. States show the value as `undef`, or `null` in JSON. That is harmless if nothing uses',
      'it; otherwise make the accesses atomic.',
    ),
    example: lines(
      'model weakestmo_llvm;',
      'volatile x;',
      'thread a { store(x, 1, na); }',
      'thread b { let r := load(x, na); }',
    ),
  },
  vacuous: {
    severity: 'warning',
    summary: 'A property holds only because what it speaks of never happens.',
    text: lines(
      'Its premise is never true, no run reaches a final state or the end of recovery, or no call follows a crash. Look',
      'for a wrong constant, or an `assume` that always fails.',
    ),
    example: lines(
      'persistent data, flag;',
      'thread writer { data := 42; flag := 1; }',
      'invariant flag == 2 ==> data == 42;',
    ),
  },
  suspicious: {
    severity: 'warning',
    summary: 'The text is valid, but seldom means what it seems to.',
    text: lines(
      'This is for `0 <= x < 4`, `x & 1 == 0`, `sum i in 0..N: a[i] == 5`, `--x`, and a parameter that is assigned but',
      'lacks its `ref`. Each can make a property hold for the wrong reason. Parentheses say that an expression is meant',
      'as it stands.',
      '',
      'It is also for arithmetic that was written for 64 bits: a constant shift by 32 or more, or by less than 0, and a',
      'constant product or shift that does not fit in 32 bits, such as `0xff << 28`.',
    ),
    example: lines('persistent x;', 'thread t { x := 7; }', 'invariant 0 <= x < 4;'),
  },
  'not-robust': {
    severity: 'warning',
    summary: 'Recovery can read values that were never in memory together.',
    text: lines(
      'Only in files that state no property, `assert` or `durable`. With this load, what recovery has read agrees with no',
      'state that persistent caches (`option eadr`) would leave, so it sees stores that persisted out of order. If',
      'recovery is meant to cope with that, say what it achieves with a `recovered` property.',
    ),
    example: lines(
      'persistent data, flag;',
      'thread writer { data := 42; flag := 1; }',
      'recovery { if (flag == 1) { let seen := data; } }',
    ),
  },
  unflushed: {
    severity: 'hint',
    summary: 'The last store to a cell may not be in NVM when all threads have finished.',
    text: lines(
      'Only in files that state no property, `assert` or `durable`. Add `persist(x)` if the value must survive, or',
      'declare the cell `volatile` if it need not.',
    ),
    example: lines('persistent x;', 'thread t { x := 1; }'),
  },
  'redundant-flush': {
    severity: 'hint',
    summary: 'A flush has no effect.',
    text: lines(
      'All the flushes and fences with this hint can be deleted together: no verdict, crash state, final state or NVM',
      "state at a thread's end changes, and no strong race appears. That is shown for this program with these constants,",
      'not for other callers of a proc. `afterimage fix --goal optimize` goes further, and keeps only the verdicts.',
    ),
    example: lines('persistent x;', 'thread t { x := 1; flush(x); flush(x); }', 'durable x == 1;'),
  },
  'redundant-fence': {
    severity: 'hint',
    summary: 'A fence has no effect.',
    text: 'It orders nothing that is not ordered already. The promise is that of `redundant-flush`.',
    example: lines('persistent x;', 'thread t { x := 1; flush(x); sfence; }', 'durable x == 1;'),
  },
  'unmet-expectation': {
    severity: 'error',
    summary: 'A comment expects a finding that is not there.',
    text: lines(
      '`// afterimage: expect CODE` drops a finding of its line, or of the next if it stands alone, and demands that it is',
      'there. If the program was mended on purpose, remove the comment.',
    ),
    example: lines('persistent x;', 'thread t { x := 1; }', 'invariant x <= 1; // afterimage: expect crash-state'),
  },
  'unlogged-store': {
    severity: 'warning',
    summary: 'A libpmemobj transaction stores to a part of the pool that it has not added.',
    text: lines(
      'An abort or a crash does not undo the store, and the commit does not make it durable. Add the range before the',
      'store, with `TX_ADD` or its kin; the quick fix does so. A store to an object that the transaction has allocated',
      'is not reported, nor one that the transaction flushes itself.',
    ),
  },
  'redundant-log': {
    severity: 'hint',
    summary:
      'A libpmemobj transaction adds a range that it has added before, or that belongs to an object it allocated.',
    text: lines(
      'The call then costs time and changes nothing. This is said of one way to reach the call: other callers, or other',
      'rounds of a loop, may still need it.',
    ),
  },
  leak: {
    severity: 'warning',
    summary: 'After a crash and recovery, an object of a libpmemobj pool cannot be reached from the root.',
    text: lines(
      'The finding is at the allocation. Usually the object is allocated in one step and linked in another, or unlinked',
      'in one step and freed in another. Do both in one transaction, or give `pmemobj_alloc` and `pmemobj_free` the handle',
      'that lies in the pool. A program that calls `pmemobj_first` can find any object, and is not searched for leaks.',
    ),
  },
  incomplete: {
    severity: 'warning',
    summary: 'The search was cut short, so some properties may be undecided.',
    text: lines(
      'Errors that were found are real, but the absence of others means nothing. The message names the limit, what',
      'was covered, and any loop that keeps making new states. Shrink a',
      'constant (`-D N=2`), or raise `--timeout` or `--max-memory`. A loop that reaches `option unroll` also ends here.',
    ),
    example: lines('option unroll = 2;', 'volatile x;', 'thread t { while (1) { faa(x, 1); } }'),
  },
  syntax: {
    severity: 'error',
    summary: 'The text does not follow the grammar.',
    text: 'The message says what was expected at that place. Nothing is checked until the file parses.',
    example: lines('persistent x', 'thread t { x := 1; }'),
  },
  static: {
    severity: 'error',
    summary: 'The text parses, but breaks a rule of the language.',
    text: 'For instance, a name is unknown or declared twice, a proc calls itself, or an invariant reads a volatile cell.',
    example: lines('persistent data;', 'thread t { date := 1; }'),
  },
  unsupported: {
    severity: 'error',
    summary: 'The input uses something that the chosen model, or Afterimage, lacks.',
    text: lines(
      'If another model has the construct, the message names it. Litmus tests for other architectures, with accesses of',
      'mixed sizes or with unknown instructions are refused, too.',
    ),
  },
  limit: {
    severity: 'error',
    summary: 'The input is too large to be read.',
    text: lines(
      'There are limits on the size of a file, on nesting, on cells and threads, and on the expansion of calls. The',
      'message names the one that was passed. A search is exhaustive, so model the smallest instance that can go wrong.',
    ),
    example: 'persistent a[2000000000];',
  },
  input: {
    severity: 'error',
    summary: 'A file cannot be read or written, or a request does not fit it.',
    text: lines(
      'The file is missing or is not text, a folder holds no programs, or a flag names a line or a property that the',
      'file lacks. Other files are still processed.',
    ),
  },
};
