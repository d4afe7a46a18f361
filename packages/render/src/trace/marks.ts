import type { DiagramNode, Lowered, Trace } from '@afterimage/core';
import { blameOf } from './blame.js';
import { factsOf } from './facts.js';

/** How each event is drawn. Of the stores that were lost, only those that the witness rests on are marked `lost`. */
export function marksOf(lowered: Lowered, trace: Trace): DiagramNode['mark'][] {
  const facts = factsOf(lowered, trace);
  const culprits = new Set(blameOf(lowered, trace).culprits);
  return trace.events.map(({ kind, run }, index) => {
    const { fate, unfinished, partner } = facts.events[index];
    if (kind === 'fault' || index === trace.unexplained?.event) return 'culprit';
    if (unfinished) return 'unfinished';
    if (kind === 'call')
      return run < facts.crashes.length && facts.events[partner ?? -1]?.fate !== 'persisted' ? 'cut' : undefined;
    if (fate !== 'lost') return fate;
    return kind === 'return' ? 'cut' : culprits.has(index) ? 'lost' : 'unpersisted';
  });
}
