import type { Program, Witness } from '@afterimage/core';
import { type Reached, replayTrace } from '@afterimage/reference';
import { type Aspect, durablePrefix, faultLine, raceLine } from './outcomes.js';

/** For `OutcomeOptions.onWitness`: throws unless the witness replays on the literal machine and shows its line. */
export function replaysOn(program: Program): (aspect: Aspect, line: string, witness: Witness) => void {
  return (aspect, line, witness) => {
    if (witness.kind !== 'trace') throw new Error(`The witness of ${aspect} '${line}' is no trace.`);
    // The witness of a race may go on to perform the two events.
    const pauses = [...witness.steps.keys()].filter((index) => witness.steps[index].kind === 'execute');
    const lengths = aspect === 'races' ? [...pauses, Infinity] : [Infinity];
    const shown = lengths.flatMap((length) =>
      linesShown(program, aspect, replayTrace(program, { ...witness, steps: witness.steps.slice(0, length) })),
    );
    if (!shown.includes(line))
      throw new Error(`The witness of ${aspect} '${line}' shows [${shown.join(' | ')}]: ${JSON.stringify(witness)}`);
  };
}

function linesShown(program: Program, aspect: Aspect, reached: Reached): string[] {
  const { crash = [], points } = reached;
  switch (aspect) {
    case 'crash':
    case 'final':
    case 'recovered':
      return reached[aspect] ? [reached[aspect].join()] : [];
    case 'finished':
      return reached.finished ? [crash.join()] : [];
    case 'durable':
      return points.flatMap(({ action, registers }) =>
        action.kind === 'durable' ? [durablePrefix({ ...action, registers }, crash) + crash.join()] : [],
      );
    case 'points':
      return points.flatMap(({ action }) => (action.kind === 'gap' ? [`gap ${action.gap}: ${crash.join()}`] : []));
    case 'faults':
      return reached.faults.map(faultLine);
    case 'races':
      return reached.races.map(raceLine);
    case 'deadlock': {
      const kinds = reached.threads.flatMap((local) => local?.action.kind ?? []);
      return kinds.some((kind) => kind !== 'end') && !kinds.includes('stop') ? ['deadlock'] : [];
    }
    case 'linearizability':
      return program.properties.flatMap((property, index) => {
        const strength = property.kind === 'linearizable' && property.strength === 'strict' ? 'strict' : 'durable';
        return reached.linearizable?.[strength] === false ? [`property ${index} fails`] : [];
      });
    case 'coverage':
      return [];
  }
}
