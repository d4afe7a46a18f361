import { relationNames } from '@afterimage/cat';
import {
  check,
  compare,
  judge,
  listStates,
  nthWitness,
  searchFor,
  verdictsByModel,
  verdictsOfPart,
  whyNot,
  witnessForState,
  type FailureWording,
  type Source,
  type Verdicts,
} from '@afterimage/checker';
import {
  Budget,
  type Compiled,
  type Finding,
  LimitReached,
  type Lowered,
  type ModelName,
  type Report,
  untilGrown,
} from '@afterimage/core';
import { advisors, fix } from '@afterimage/repair';
import type { LitmusTest } from '@afterimage/litmus';
import type { CPresenter } from '@afterimage/llvm';
import { type Answerer, answerForC } from './clang/answer.js';
import { missingAddsAdvisor } from './clang/missing-adds.js';
import { type Compiler, loadCompiler } from './front-end.js';
import { logOf } from './herd-log.js';
import type { Host, Recompiler } from './host.js';
import { memoryMeter } from './memory.js';
import { inputError, stoppedByFault, stoppedByLimit, type Invalid, type Outcome } from './outcome.js';
import { judgePart, mergeParts, partReason } from './parts.js';
import { resolveQuery } from './query.js';
import { limitsOf, secondsLeft, type Input, type Task } from './task.js';

/** Loads what a task needs. The result performs it on this thread, and throws nothing. */
export async function prepare(task: Task): Promise<(host: Host) => Outcome<unknown>> {
  const frontEnd = await loadCompiler(task.input, task.kind === 'check' && task.verdictsOnly);
  const otherFrontEnd = task.kind === 'compare' ? await loadCompiler(task.other) : frontEnd;
  return (host) => {
    try {
      const { megabytes } = limitsOf(task);
      const usedBytes = memoryMeter(megabytes, host.dropCaches);
      const { cancelled, onProgress } = host;
      const budget = new Budget({ seconds: secondsLeft(task), megabytes, usedBytes, cancelled, onProgress });
      return untilGrown(() => {
        const source = compileSource(task.input, frontEnd, budget, host);
        if ('status' in source) return source;
        const answer: Answerer = (asked, heard) => perform(asked, source, otherFrontEnd, heard, budget);
        if (source.presenter) return answerForC(task, host, source.presenter, answer, budget);
        host.onLowered?.(loweredOf(source));
        return answer(task, host);
      });
    } catch (error) {
      if (error instanceof LimitReached) return stoppedByLimit(task, error.limit);
      return isAllocationFailure(error) ? stoppedByLimit(task, 'memory') : stoppedByFault(error);
    }
  };
}

interface CompiledSubject extends Source, FailureWording {
  presenter?: CPresenter;
  test?: LitmusTest;
  /** Those of the front end. */
  warnings: Finding[];
  compileUnder: (model: ModelName) => Compiled;
}

const loweredOf = ({ program, info }: Lowered): Lowered => ({ program, info });

function compileSource(
  { sources, options }: Input,
  frontEnd: Compiler,
  budget: Budget,
  { compileC, cache }: Host = {},
): CompiledSubject | Invalid {
  const compiled: ReturnType<Compiler> & { recompiler?: Recompiler } = frontEnd(sources, options, budget, cache);
  const { program, info, findings, test, notation, presenter, recompiler } = compiled;
  if (program === undefined) return { status: 'invalid', findings };
  return {
    program,
    info,
    sources,
    test,
    warnings: findings,
    notation,
    presenter,
    describeFailure: presenter?.describeFailure,
    recompile: recompiler ? compileC && recompiler(compileC) : notation && ((edited) => frontEnd(edited, options)),
    compileUnder: (model) => frontEnd(sources, { ...options, model, modelFile: undefined }, budget),
  };
}

function perform(
  task: Task,
  source: CompiledSubject,
  otherFrontEnd: Compiler,
  host: Host,
  budget: Budget,
): Outcome<unknown> {
  const { program } = source;
  const { cache, onReport } = host;
  const job = { budget, engine: task.engine, cache };
  const done = (value: unknown): Outcome<unknown> => {
    // "There is none" may only mean that a limit came first. Then this throws it again.
    if (value === undefined) budget.tick();
    return { status: 'done', value, lowered: loweredOf(source) };
  };

  if ('property' in task && !program.properties[task.property]) return inputError('There is no such property.');
  switch (task.kind) {
    case 'check': {
      const { verdictsOnly, verdicts, stats } = task;
      const warned = (report: Report): Report => (verdictsOnly ? report : withWarnings(report, source.warnings));
      const onPartial = onReport && ((partial: Report) => onReport(warned(partial)));
      return done(
        warned(
          check(source, {
            ...job,
            advisors: source.presenter ? [missingAddsAdvisor(source.presenter), ...advisors] : advisors,
            verdictsOnly,
            verdicts,
            stats,
            onReport: onPartial,
          }),
        ),
      );
    }
    case 'share': {
      const onError = (verdicts: Verdicts): void => onReport?.(check(source, { ...job, verdicts, verdictsOnly: true }));
      return done(judge(program, { ...job, share: task.share, onError }));
    }
    case 'part': {
      const result = judgePart(program, task.part, job);
      if ('status' in result) return result;
      const verdicts = verdictsOfPart(result.verdicts, partReason(task.part));
      return done({ report: check(source, { ...job, verdicts, verdictsOnly: true }), file: result.file });
    }
    case 'merge': {
      const verdicts = mergeParts(program, task.files);
      return 'status' in verdicts
        ? verdicts
        : perform({ ...task, kind: 'check', verdicts }, source, otherFrontEnd, host, budget);
    }
    case 'states':
    case 'state-witness': {
      const query = resolveQuery(source, task.query);
      if ('status' in query) return query;
      return task.kind === 'states'
        ? done(listStates(source, query, { ...job, limit: task.limit, badFirst: task.badFirst }))
        : done(witnessForState(source, query, task.row, job));
    }
    case 'nth-witness':
      return done(nthWitness(source, task.property, task.n, job));
    case 'why-not':
      return done(whyNot(program, task.property, job));
    case 'relations':
      return done(program.model.definition ? relationNames(program.model) : []);
    case 'fix':
      if (program.model.definition)
        return inputError("'fix' needs a built-in model: it knows what a flush or a fence does in those alone.");
      if (!source.recompile) return inputError("'fix' cannot edit a C litmus test.");
      return done(fix(source, task.goal, job, { general: task.general }));
    case 'compare': {
      const other = compileSource(task.other, otherFrontEnd, budget);
      if ('status' in other) return { ...other, inOther: true };
      const largeValues = new Map<number, bigint>();
      const [a, b] = [source, other].map(
        (each) => each.presenter?.byFields(searchFor(each.program.model), largeValues) ?? each,
      );
      const comparison = compare(a, b, { ...job, ...task.options });
      if (comparison.status === 'invalid') return inputError(comparison.reason ?? 'The two cannot be compared.');
      return { status: 'done', value: { ...comparison, other: loweredOf(b) }, lowered: loweredOf(a) };
    }
    case 'models':
      return done(verdictsByModel(source, source.compileUnder, { ...job, models: task.models }));
    case 'herd-log': {
      const result = logOf(source, source.test, task.name, job);
      return result.status === 'invalid' ? result : done(result);
    }
  }
}

/** They come just after the errors, which they may explain. */
function withWarnings(report: Report, warnings: Finding[]): Report {
  const errors = report.findings.filter(({ severity }) => severity === 'error').length;
  return { ...report, findings: report.findings.toSpliced(errors, 0, ...warnings) };
}

/** How V8 refuses a table, an array or a string that would be too large. */
const isAllocationFailure = (error: unknown): boolean =>
  error instanceof RangeError && /allocation failed|maximum size|Invalid (typed )?(array|string)/.test(error.message);
