import { allThreads, type Budget, hasFeature, type Observer, type Program, type Search } from '@afterimage/core';
import { isPoint } from '../reports.js';
import { deadlocksQuestion } from './deadlocks.js';
import { explore, type SearchPass } from './explore.js';
import { historyQuestion } from './linearizability.js';
import { finishedQuestion, pointsQuestion } from './markers.js';
import { racesQuestion } from './races.js';
import { statesQuestion } from './states.js';

/**
 * Visits every state of the model's machine, with no reduction, once for each kind of question. The passes take turns,
 * so that one that never ends does not hide what the others find.
 */
export const operationalSearch: Search = (program, observer, budget) => {
  const running = new Set(passes(program, observer, budget));
  while (running.size > 0) for (const pass of running) if (pass.next().done) running.delete(pass);
};

function* passes(program: Program, observer: Observer, budget: Budget): Iterable<SearchPass> {
  const crashes = hasFeature(program.model, 'crashes');
  const hasPoints = allThreads(program).some(({ code }) => code.instructions.some((each) => isPoint(observer, each)));
  if (observer.crash ?? observer.final ?? observer.recovered ?? observer.fault ?? observer.coverage)
    yield explore(statesQuestion(program, observer, budget), budget);
  if (crashes && hasPoints) yield explore(pointsQuestion(program, observer, budget), budget);
  if (crashes && observer.finished) yield explore(finishedQuestion(program, observer, budget), budget);
  if (observer.deadlock) yield explore(deadlocksQuestion(program, observer, budget), budget);
  if (observer.race) yield explore(racesQuestion(program, observer, budget), budget);
  if (observer.notLinearizable ?? observer.callAfterCrash)
    for (const [index, property] of program.properties.entries())
      if (property.kind === 'linearizable')
        yield explore(historyQuestion(program, index, property, observer, budget), budget);
}
