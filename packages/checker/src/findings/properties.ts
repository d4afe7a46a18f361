import { type Finding, type FormulaKind, labelText, type Lowered, type Property, type Witness } from '@afterimage/core';
import { MEANINGS } from '../property-kinds.js';
import type { PropertyVerdict, Verdicts } from '../verdicts.js';
import { plural, stateText } from '../wording.js';

/** A finding for each property that fails, except `deadlock forbid`, whose findings are at the waiting statements. */
export function propertyFindings(lowered: Lowered, verdicts: Verdicts): Finding[] {
  return lowered.program.properties.flatMap((property, index): Finding[] => {
    const verdict = verdicts.properties[index];
    if (verdict.holds !== false || property.kind === 'deadlock') return [];
    const { witness } = verdict;
    const { name, span } = lowered.info.properties[index];
    const [code, message] =
      property.kind === 'linearizable'
        ? (['not-linearizable', historyMessage(lowered, property, witness!)] as const)
        : [MEANINGS[property.kind].code, stateMessage(lowered, name, property.kind, verdict)];
    return [
      {
        code,
        severity: 'error',
        span,
        message: message + remarkOf(lowered, witness),
        property: index,
        ...(witness && { witness }),
      },
    ];
  });
}

export function remarkOf(lowered: Lowered, witness: Witness | undefined): string {
  return witness?.kind === 'picture' && witness.remark ? ` ${labelText(lowered.info, witness.remark)}` : '';
}

const OPENINGS = {
  crash: 'A crash can leave',
  finished: 'After all threads have finished, a crash can still leave',
  final: 'The program can end with',
  recovered: 'Recovery can end with',
};

function stateMessage(
  lowered: Lowered,
  name: string | undefined,
  kind: FormulaKind,
  { state, cells = [], error, witness }: PropertyVerdict,
): string {
  const { channel } = MEANINGS[kind];
  const title = name === undefined ? `this ${kind === 'invariant' ? kind : 'property'}` : `'${name}'`;
  if (state === undefined) return `No ${channel} state satisfies ${title}.`;
  const outcome = error
    ? `where ${title} cannot be evaluated: ${error}`
    : kind.endsWith('forbid')
      ? `which ${title} forbids`
      : `which breaks ${title}`;
  const crashes = witness?.kind === 'trace' ? witness.steps.filter((step) => step.kind === 'crash').length : 0;
  const earlier = crashes - +(channel !== 'final');
  const shown = cells.length > 0 ? stateText(lowered.info, state, cells) : 'any state';
  return `${OPENINGS[channel]} ${shown}, ${outcome}.${earlier > 0 ? ` It takes ${plural(earlier, 'earlier crash')}.` : ''}`;
}

function historyMessage(
  lowered: Lowered,
  { spec, strength }: Property & { kind: 'linearizable' },
  witness: Witness,
): string {
  const { name, operations } = lowered.info.specs[spec];
  const adverb = { plain: '', durable: 'durably ', strict: 'strictly ' }[strength];
  const opening = `The calls are not ${adverb}linearizable as '${name}'`;
  if (witness.kind !== 'trace' || !witness.unexplained) return `${opening}.`;
  const { events, unexplained } = witness;
  const end = events[unexplained.event];
  const call = events.findLast(
    (event, index) => index < unexplained.event && event.kind === 'call' && event.thread === end.thread,
  );
  if (call?.kind !== 'call' || end.kind !== 'return') return `${opening}.`;
  const caller = labelText(lowered.info, [{ thread: end.thread }]);
  const when = end.run > 0 ? ' after the crash' : '';
  return `${opening}: no order explains that ${operations[call.operation]}(${call.args.join(', ')}) returns ${end.value} in '${caller}'${when}.`;
}
