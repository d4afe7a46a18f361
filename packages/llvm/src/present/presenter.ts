import {
  FILE_START,
  type Finding,
  type FindingCode,
  type Lowered,
  type Report,
  type Search,
  startKey,
  type StateTable,
  type Trace,
  valueText,
  type Witness,
} from '@afterimage/core';
import { poolRemarks } from '../pmemobj/findings.js';
import { MissingAdds } from '../pmemobj/missing-adds.js';
import type { CProgram } from '../program.js';
import { programKeyOf } from '../same-code.js';
import { adoptResults, termsOf } from './adopt.js';
import { outputOf } from './output.js';
import { projectedSearch } from './projected-search.js';
import { Projection } from './projection.js';
import { mapTraces } from './traces.js';

/** A failure as the checker has it. */
interface Failed {
  kind: string;
  message?: string;
  cells?: readonly number[];
  state?: readonly (number | null)[];
  witness: Witness;
}

const MAX_FIELDS = 5;
const MAX_LINES = 3;
const MAX_LINE_LENGTH = 200;

/** Puts the results of a search in the program's own terms. */
export class CPresenter {
  private readonly outputs = new WeakMap<Trace, string>();

  constructor(
    private readonly subject: CProgram,
    readonly searched: Lowered,
  ) {}

  /** Equal only where a search would give the same verdicts, in the same numbers. */
  get searchKey(): string {
    const { model, cells } = this.searched.program;
    return `${this.subject.serial} ${model.name} ${cells.length}`;
  }

  /** Equal in any process, on any machine, only for the same program. */
  get programKey(): string {
    return `${this.searched.program.model.name} ${programKeyOf(this.subject.sources)}`;
  }

  /** For results that cross to another process. */
  readonly termsOf = termsOf;
  readonly adopt = adoptResults;

  /** A result with each trace in it projected, and the program that these now refer to. */
  present<Result>(result: Result): { value: Result; lowered: Lowered } {
    const traces = new Map<Trace, Trace>();
    mapTraces(result, (trace) => traces.set(trace, trace).get(trace)!);
    const projection = this.projectionFor([...traces.keys()]);
    for (const trace of traces.keys()) traces.set(trace, projection.trace(trace));
    return { value: mapTraces(result, (trace) => traces.get(trace)!), lowered: projection.lowered };
  }

  /** `cells` are those of the table's columns. */
  presentTable(table: StateTable, cells: readonly number[]): { value: StateTable; lowered: Lowered } {
    const projection = this.projection(cells.map((cell) => this.searched.program.cells[cell].line));
    return { value: projection.table(table, cells), lowered: projection.lowered };
  }

  /** The program by fields, with a search that reports in those terms. Two that are to be compared must share `largeValues`. */
  byFields(search: Search, largeValues: Map<number, bigint>): Lowered & { search: Search } {
    const { subject, searched } = this;
    const projection = new Projection(
      subject.interpreter,
      subject.cellNames,
      searched,
      searched.program.lines.keys(),
      largeValues,
    );
    const { program, info } = projection.lowered;
    // The search is yet to find its origins.
    return { program, info: { ...info, origins: searched.info.origins }, search: projectedSearch(search, projection) };
  }

  readonly describeFailure = ({ kind, message, cells, state, witness }: Failed): string => {
    const trace = witness as Trace;
    const projection = this.projectionFor([trace], cells);
    const { info, program } = projection.lowered;
    const listed = (pairs: [number, number | null][]): string =>
      pairs.map(([column, value]) => `${info.cells[column].name} = ${valueText(info, column, value)}`).join(', ');
    if (kind === 'not-durable') {
      const row = projection.row(state!);
      const columns = cells!.flatMap((cell) => projection.fieldsOf(cell)).map(({ column }) => column);
      return `This is not yet durable: a crash here can leave ${listed(columns.map((column) => [column, row[column]]))}.`;
    }
    const { events } = projection.trace(trace);
    const { run, thread } = events.findLast((event) => event.kind === 'fault') ?? events.at(-1)!;
    const [read, stored] = [new Map<number, number>(), new Set<number>()];
    for (const event of events) {
      if (event.run !== run || !('cell' in event) || event.kind === 'flush' || !program.cells[event.cell].persistent)
        continue;
      if (event.kind !== 'store' && !stored.has(event.cell)) read.delete(event.cell);
      if (event.kind !== 'store' && !stored.has(event.cell)) read.set(event.cell, event.value);
      if (event.kind !== 'load') stored.add(event.cell);
    }
    const leaving =
      read.size === 0
        ? ''
        : ` that leaves ${read.size > MAX_FIELDS ? '..., ' : ''}${listed([...read].slice(-MAX_FIELDS))}`;
    const circumstances = [
      thread > 0 && `in the thread '${info.threads[thread].name}'`,
      run > 0 && `after a crash${leaving}`,
    ];
    const sentence = [(message ?? 'This can fail').replace(/\.$/, ''), ...circumstances.filter(Boolean)].join(', ');
    return `${oneLine(sentence)}.${this.printed(trace)}`;
  };

  /** Ends the search for libpmemobj's findings. If there are any, gives what may mend them. */
  settlePools(): MissingAdds | undefined {
    const { interpreter } = this.subject;
    interpreter.pools.isSettled = true;
    return interpreter.pools.advice.size > 0 ? new MissingAdds(interpreter) : undefined;
  }

  /** Adds what only the interpreter knows. */
  complete(report: Report, verdictsOnly: boolean): Report {
    const { stacks, executor } = this.subject.interpreter;
    const at = (origin: number, code: FindingCode, message: string): Finding => ({
      code,
      severity: code.startsWith('redundant') ? 'hint' : 'warning',
      span: stacks.origins[origin].span,
      message,
      related: this.callersOf(origin),
    });
    const unflushed = (this.subject.unflushed ?? []).map(({ origin, line, word, mask, isFlushed }) => {
      const name = this.subject.cellNames.nameAt(line, word, mask);
      const why = isFlushed ? 'no fence waits for its flush' : 'nothing flushes it';
      return at(
        origin,
        'unflushed',
        `This store to '${name}' is durable only because 'afterimage_begin' makes it so: ${why}.`,
      );
    });
    const warnings = poolRemarks(this.subject.interpreter).map(({ origin, code, message }) => {
      const fix = code === 'unlogged-store' && this.subject.interpreter.pools.fixes.get(origin);
      return { ...at(origin, code, message), ...(fix && { fixes: [fix] }) };
    });
    const own = new Map(
      [...unflushed, ...warnings].reverse().map((finding) => [`${finding.code} ${startKey(finding.span)}`, finding]),
    );
    const busyOrigin = executor.busyOrigin ?? this.subject.threads.lineage.loopOrigin;
    const busy = busyOrigin === undefined ? undefined : stacks.origins[busyOrigin].span;
    const findings = this.withoutJoiners(report.findings).map((finding) =>
      finding.code === 'incomplete' && finding.span === FILE_START && busy
        ? {
            ...finding,
            span: busy,
            message: `${finding.message.replace(/ Try .*/, '')} This runs for very long, and may never end.`,
          }
        : finding,
    );
    const errors = findings.filter(({ severity }) => severity === 'error').length;
    return { ...report, findings: findings.toSpliced(errors, 0, ...(verdictsOnly ? [] : [...own.values()].reverse())) };
  }

  /** A thread that waits to join one that is stuck is no news. */
  private withoutJoiners(findings: Finding[]): Finding[] {
    const { origins } = this.searched.info;
    const joins = [...this.subject.interpreter.parts.cells.joins].map((origin) => origins[origin].span);
    const isStuck = ({ code }: Finding): boolean => code === 'deadlock';
    const isJoiner = ({ span }: Finding): boolean =>
      joins.some(({ file, start }) => file === span.file && start >= span.start && start < span.end);
    const hasCause = findings.some((finding) => isStuck(finding) && !isJoiner(finding));
    return findings.filter((each) => !(hasCause && isStuck(each) && isJoiner(each)));
  }

  private callersOf(origin: number): Finding['related'] {
    const { origins } = this.searched.info;
    const spans = new Set<Finding['span']>();
    for (let at = origins[origin].caller; at !== undefined; at = origins[at].caller) spans.add(origins[at].span);
    return [...spans].map((span) => ({ span, message: 'Called from here.' }));
  }

  private printed(trace: Trace): string {
    if (!this.outputs.has(trace)) this.outputs.set(trace, outputOf(this.subject.interpreter, trace));
    const lines = this.outputs
      .get(trace)!
      .split('\n')
      .filter((line) => line.trim() !== '');
    const last = lines.slice(-MAX_LINES).map((line) => `"${oneLine(line.slice(0, MAX_LINE_LENGTH))}"`);
    return last.length === 0 ? '' : ` It has printed ${lines.length > MAX_LINES ? '..., ' : ''}${last.join(', ')}.`;
  }

  private projectionFor(traces: readonly Trace[], more: readonly number[] = []): Projection {
    const cells = traces.flatMap(({ events }) => events.flatMap((event) => ('cell' in event ? [event.cell] : [])));
    return this.projection([...cells, ...more].map((cell) => this.searched.program.cells[cell].line));
  }

  private projection(lines: number[]): Projection {
    return new Projection(this.subject.interpreter, this.subject.cellNames, this.searched, lines);
  }
}

const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ').trim();
