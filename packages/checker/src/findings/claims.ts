import { allThreads, crashBound, hasFeature, isExecutable } from '@afterimage/core';
import type { Job, Source } from '../job.js';
import { surveyActions } from '../survey.js';

/** Whether a program says nothing about what a crash may leave. May search, and lets `LimitReached` through. */
export function claimsNothing({ program, info, notation }: Source, { budget }: Job): boolean {
  if (isExecutable(program)) {
    if (program.specs.length > 0 || info.statements.some(({ builtin }) => builtin === 'afterimage_durable'))
      return false;
    const gaps = notation?.interpreted?.assertionGaps ?? new Set();
    let asserts = false;
    if (gaps.size > 0)
      surveyActions(program, gaps, budget, ({ action, afterCrash }) => {
        return (asserts = action.kind === 'gap' && (afterCrash || crashBound(program) === 0));
      });
    return !asserts;
  }
  const claims = allThreads(program).some(({ code }) =>
    code.instructions.some((each) => each.op === 'durable' || (each.op === 'require' && each.otherwise === 'assert')),
  );
  const mentions = info.statements.some(({ builtin }) => builtin === 'assert' || builtin === 'durable');
  return program.properties.length === 0 && !claims && !mentions;
}

/** Several advisors ask, and for C the answer takes a search. */
const robustnessWanted = new WeakMap<Source, boolean>();

/** Whether to report `unflushed` and `not-robust`. */
export function wantsRobustness(source: Source, job: Job): boolean {
  const { program, notation } = source;
  if (program.model.family !== 'x86' || !hasFeature(program.model, 'crashes')) return false;
  if (isExecutable(program) && crashBound(program) === 0) return false;
  if (!robustnessWanted.has(source))
    robustnessWanted.set(source, notation?.interpreted?.robust ?? claimsNothing(source, job));
  return robustnessWanted.get(source)!;
}
