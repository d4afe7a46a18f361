/** What hovers and completion say about the keywords, in Markdown, and the snippets that start with them. */

export const KEYWORD_SUMMARIES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    model: 'The memory model that the program is checked under.',
    option: 'A setting of the check, such as how many crashes may strike.',
    const: 'An integer known before the program runs. `-D NAME=VALUE` overrides it.',
    persistent: 'Shared cells in NVM. Their initial values are already durable.',
    volatile: 'Shared cells in DRAM. A crash puts them back to their initial values.',
    wb: 'Write-back memory, the default: a store can be visible long before it is durable.',
    wt: 'Write-through memory: a store is durable once it is visible.',
    wc: 'Write-combining memory: not cached, and stores to different cells may change places.',
    uc: 'Uncacheable memory: accesses stay in order, and a store is durable once it is visible.',
    struct: 'A group of named cells. With `line struct`, each instance lies on one cache line.',
    line: 'These cells share a cache line, so one flush covers them all. They still persist one by one.',
    by: 'Cuts the array into cache lines of so many elements.',
    offset: 'The position of the first element in its cache line.',
    proc: 'Code that is expanded at each call. It cannot be recursive.',
    def: 'A named expression, for code and properties alike.',
    ref: 'The parameter stands for a shared cell, array or struct, not for its value.',
    thread: 'Code that runs concurrently with the other threads. `thread w[i in 0..N]` makes N of them.',
    recovery: 'Runs alone after a crash, from whatever the crash left in NVM.',
    spec: 'What a set of procs must seem to do, one call at a time.',
    state: 'The variables of a spec. No crash touches them.',
    op: 'What the proc of this name must seem to do, in one step.',
    invariant: 'Must be true in every state that a crash can leave.',
    crash: 'A property of the states that a crash can leave.',
    final: 'A property of the memory once all threads have finished. It can read `thread.local`.',
    forbid: 'No such state may exist.',
    allow: 'Some such state must exist.',
    durable: 'Must be true in NVM once all threads have finished. `durable linearizable` spans all crashes.',
    recovered: 'Must be true of the memory whenever `recovery` reaches its end.',
    deadlock: '`deadlock forbid` makes it an error if a thread can be left waiting for ever.',
    linearizable: 'The calls must seem to happen one at a time, in an order that the spec can run.',
    strict: 'Like `durable linearizable`, but a call that a crash cuts takes effect before all later calls, or never.',
    let: 'A local of this block. It is not shared, and needs no flush.',
    transaction: 'Its accesses form one transaction. What others see of it depends on the model.',
    parallel: 'Runs its blocks concurrently, and ends when all of them have.',
    forall: 'True if the expression is true for every index of the range, which excludes its upper bound.',
    exists: 'True if the expression is true for some index of the range, which excludes its upper bound.',
    sum: 'Adds the expression up over the range. It reaches as far right as it can: write `(sum ...) == k`.',
  }),
);

/** The label is also what a client without snippets inserts. */
export type Snippets = Record<string, string>;

export const DECLARATION_SNIPPETS: Snippets = {
  model: 'model $1;',
  option: 'option $1;',
  const: 'const ${1:N} = ${2:2};',
  persistent: 'persistent ${1:data};',
  volatile: 'volatile ${1:mutex};',
  struct: 'struct ${1:Node} { ${2:value, next} }',
  line: 'line $1;',
  'line struct': 'line struct ${1:Node} { ${2:value, next} }',
  proc: 'proc ${1:name}($2) {\n\t$0\n}',
  def: 'def ${1:name}($2) = $3;',
  thread: 'thread ${1:name} {\n\t$0\n}',
  recovery: 'recovery {\n\t$0\n}',
  spec: 'spec ${1:Name} {\n\tstate ${2:value};\n\t$0\n}',
  invariant: 'invariant ${1:name}: $2;',
  'crash forbid': 'crash forbid $1;',
  'crash allow': 'crash allow $1;',
  durable: 'durable $1;',
  'final forbid': 'final forbid $1;',
  'final allow': 'final allow $1;',
  recovered: 'recovered ${1:name}: $2;',
  'deadlock forbid': 'deadlock forbid;',
  linearizable: 'linearizable $1;',
  'durable linearizable': 'durable linearizable $1;',
  'strict linearizable': 'strict linearizable $1;',
};

export const SPEC_SNIPPETS: Snippets = {
  state: 'state ${1:value};',
  op: 'op ${1:name}($2) {\n\t$0\n}',
};

export const STATEMENT_SNIPPETS: Snippets = {
  let: 'let ${1:r} := $2;',
  if: 'if ($1) {\n\t$0\n}',
  else: 'else {\n\t$0\n}',
  while: 'while ($1) {\n\t$0\n}',
  for: 'for ${1:i} in ${2:0}..$3 {\n\t$0\n}',
  break: 'break;',
  continue: 'continue;',
  return: 'return$1;',
  transaction: 'transaction {\n\t$0\n}',
  parallel: 'parallel {\n\t$1\n} and {\n\t$0\n}',
};

export const EXPRESSION_SNIPPETS: Snippets = {
  forall: 'forall ${1:i} in ${2:0}..$3: $0',
  exists: 'exists ${1:i} in ${2:0}..$3: $0',
  sum: '(sum ${1:i} in ${2:0}..$3: $4)',
  true: 'true',
  false: 'false',
};
