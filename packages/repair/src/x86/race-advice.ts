import type { Advisor } from '@afterimage/checker';
import { adviceJob, fixOf, isX86, passOnLimit } from './advice.js';
import { WHOLE_FILE } from './goals.js';
import { Repairer } from './repairer.js';
import { joinSource } from '../joined.js';

/** A quick fix for each strong race: the cheapest fences that protect that access. */
export const raceRepairAdvisor: Advisor = {
  topic: 'the quick fixes for strong races',
  *advise(checked, { report }, whole) {
    const source = joinSource(checked);
    if (!isX86(source.program) || !source.recompile) return;
    const job = adviceJob(whole, report);
    const races = report.findings.filter(({ code }) => code === 'strong-race');
    for (const race of races) {
      const spared = races.map(({ span }) => span.start).filter((offset) => offset !== race.span.start);
      const repairer = new Repairer(source, { goal: 'races', scope: { ...WHOLE_FILE, spared } }, job).run();
      if (repairer.best) yield { amend: race, fixes: [fixOf(source, repairer.best)] };
      passOnLimit(repairer);
    }
  },
};
