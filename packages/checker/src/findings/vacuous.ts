import type { Finding, SourceInfo } from '@afterimage/core';
import type { PropertyVerdict, Verdicts } from '../verdicts.js';

const REASONS: Record<NonNullable<PropertyVerdict['vacuous']>, string> = {
  premise: "what comes before its '==>' is never true",
  'no-final-state': 'the threads never all finish',
  'recovery-never-ends': 'recovery never reaches its end',
  'no-call-after-crash':
    "no call returns after a crash, so nothing can show a loss. Make calls in 'recovery', or add 'option restart'",
};

export function vacuousFindings(info: SourceInfo, verdicts: Verdicts): Finding[] {
  return info.properties.flatMap(({ name, span }, property): Finding[] => {
    const { vacuous } = verdicts.properties[property];
    if (vacuous === undefined) return [];
    const message = `${name === undefined ? 'This' : `'${name}'`} holds only because ${REASONS[vacuous]}.`;
    return [{ code: 'vacuous', severity: 'warning', span, message, property }];
  });
}
