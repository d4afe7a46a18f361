import { binary, constant, hasFeature, type LineIndex, register, type SourceInfo, type Thread } from '@afterimage/core';
import { fallsThrough, lowerStatement, setFlags, TOO_WIDE } from './lower-statement.js';
import type { LoweredThreads } from '../assemble.js';
import type { TestMemory, Mention } from '../memory.js';
import type { TestSetting } from '../setting.js';
import { lowerLoadFences } from './load-fences.js';

import { type Name, TestRefusal } from '../syntax.js';
import { isStatement, type Jump, type X86Statement, type X86Test } from './syntax.js';
import { assignedRegisters, registerIndex, ThreadBuilder } from './thread-builder.js';

const BUILTINS = ['clflush', 'clflushopt', 'clwb', 'sfence', 'mfence'];

/** Origin k is statement k; one more for each thread stands for its heading. */
export function lowerThreads(
  test: X86Test,
  memory: TestMemory,
  lines: LineIndex,
  { model, unroll }: TestSetting,
): LoweredThreads {
  const nonTemporal = hasFeature(model, 'memory-types') || model.definition !== undefined;
  const all = test.threads.flatMap(({ items }) => items.filter(isStatement)).sort((a, b) => a.start - b.start);
  const numberOf = new Map(all.map((statement, index) => [statement, index]));
  const statements = all.map(({ start, end, mnemonic }) => ({
    span: lines.span(start, end),
    ...(BUILTINS.includes(mnemonic) && { builtin: mnemonic }),
  }));
  const origins = statements.map(({ span }, statement) => ({ span, statement }));
  const gaps: SourceInfo['gaps'] = [];
  const named: SourceInfo['threads'] = [];

  const threads = test.threads.map(({ name, items }, thread): Thread => {
    const span = lines.span(name.start, name.end);
    const own = items.filter(isStatement);
    const initial = initialRegisters(test, memory, thread);
    const code = new ThreadBuilder(test.dialect, memory, initial, own);
    code.origin = origins.push({ span, statement: numberOf.get(own[0]) ?? -1 }) - 1;
    for (const [name, value] of initial) code.set(registerIndex(test.dialect, name), constant(value));
    setFlags(code, constant(1), constant(0));

    const labels = new Labels(code, own, unroll);
    const widened = widenedRegisters(own);
    const gapAt = (position: number): void => {
      const [after, before] = [items[position - 1], items[position]].map((item) => numberOf.get(item as X86Statement));
      if (after !== undefined || before !== undefined) code.emit({ op: 'gap', gap: gaps.push({ after, before }) - 1 });
    };
    items.forEach((item, position) => {
      gapAt(position);
      if (!isStatement(item)) return labels.place(item.label);
      code.origin = numberOf.get(item)!;
      if (item.target) return labels.jump(item.mnemonic as Jump, item.target);
      lowerStatement(code, item, nonTemporal);
      if (item.bytes !== 4) return;
      for (const name of assignedRegisters(test.dialect, item).filter((each) => widened.has(each)))
        code.require(binary('>=', register(registerIndex(test.dialect, name)), constant(0)), TOO_WIDE);
    });
    gapAt(items.length);
    labels.resolve(name);
    lowerLoadFences(code, model, (origin) => all[origin]);
    const scopes = code.instructions.filter(({ op }) => op === 'gap').map(() => ({ targets: [], hidden: [] }));
    named.push({ name: name.text, span, scopes });
    return { code: { instructions: code.instructions, registerCount: code.registerCount } };
  });
  return {
    threads,
    info: { threads: named, statements, gaps, origins },
    registerOf: ({ register: name }) => registerIndex(test.dialect, name),
  };
}

export const x86Mentions = ({ threads }: X86Test): Mention[] =>
  threads
    .flatMap(({ items }) => items.filter(isStatement).flatMap(({ operands }) => operands))
    .flatMap((operand): Mention[] => {
      if (operand.kind === 'memory') return operand.location ? [{ name: operand.location, escapes: false }] : [];
      return operand.kind === 'immediate' && typeof operand.value !== 'number'
        ? [{ name: operand.value, escapes: true }]
        : [];
    });

function initialRegisters({ initial }: X86Test, memory: TestMemory, thread: number): Map<string, number> {
  const registers = new Map<string, number>();
  for (const { place, values } of initial)
    if (place.kind === 'register' && place.thread === thread && values.length > 0)
      registers.set(place.register, memory.valueOf(values[0]));
  return registers;
}

/** Registers that are read as 64 bits. A negative 32-bit result in one is zero-extended, and so beyond our values. */
function widenedRegisters(statements: X86Statement[]): Set<string> {
  const read = statements
    .filter(({ bytes }) => bytes === 8)
    .flatMap(({ mnemonic, operands }) => operands.slice(mnemonic === 'mov' ? 1 : 0));
  return new Set(read.flatMap((operand) => (operand.kind === 'register' ? [operand.register] : [])));
}

/** The labels of one thread, and the jumps that wait for their place. */
class Labels {
  private readonly places = new Map<string, number>();
  private readonly jumps: { pc: number; target: Name }[] = [];
  /** For each label, where in the text the last jump to it stands. */
  private readonly lastJumps: Map<string, number>;

  constructor(
    private readonly code: ThreadBuilder,
    statements: X86Statement[],
    private readonly unroll?: number,
  ) {
    this.lastJumps = new Map(statements.flatMap(({ target }) => (target ? [[target.text, target.start]] : [])));
  }

  place(label: Name): void {
    if (this.places.has(label.text))
      throw new TestRefusal('static', label, `The label '${label.text}' is defined twice.`);
    this.places.set(label.text, this.code.instructions.length);
    if ((this.lastJumps.get(label.text) ?? -1) < label.start) return;
    const { code, unroll } = this;
    if (unroll === undefined) return code.emit({ op: 'loop', exit: 0 });
    // As in herd7, the bound is on the jumps back to a label.
    const counter = code.registerCount++;
    code.emit({ op: 'loop', exit: 0, counter });
    code.emit({ op: 'require', test: binary('<=', register(counter), constant(unroll)), otherwise: 'unroll' });
    code.set(counter, binary('+', register(counter), constant(1)));
  }

  jump(jump: Jump, target: Name): void {
    this.jumps.push({ pc: this.code.instructions.length, target });
    this.code.emit(jump === 'jmp' ? { op: 'jump', to: 0 } : { op: 'unless', test: fallsThrough(jump), to: 0 });
  }

  resolve(thread: Name): void {
    const { instructions } = this.code;
    for (const { pc, target } of this.jumps) {
      const to = this.places.get(target.text);
      if (to === undefined) throw new TestRefusal('static', target, `${thread.text} has no label '${target.text}'.`);
      Object.assign(instructions[pc], { to });
      if (to <= pc) Object.assign(instructions[to], { exit: pc + 1 });
    }
  }
}
