/** Small random programs that go on after a crash: `restart`, several crashes, `choose`, `recovered` and `final`. */
import { listStates } from '@afterimage/checker';
import type { Lowered, ModelName } from '@afterimage/core';
import fc from 'fast-check';
import { loweredOf } from './compile.js';
import { template } from './random-x86.js';
import { unlimited } from './repair.js';

const oneOf = fc.constantFrom;
const cell = oneOf('x', 'y', 'z');
const store = template`${cell} := ${oneOf(1, 1, 2)};`;
const barrier = fc.oneof(
  template`${oneOf('clwb', 'clwb', 'persist', 'flush')}(${cell});`,
  oneOf('sfence;', 'sfence;', 'mfence;'),
);

/** `barriers`: how often a statement is a flush or a fence, against about ten for all others. */
export function afterCrashes(barriers: number): fc.Arbitrary<string> {
  const some = (statement: fc.Arbitrary<string>, least: number, most: number): fc.Arbitrary<string> =>
    fc.array(statement, { minLength: least, maxLength: most, size: 'max' }).map((all) => all.join(' '));
  const simple = fc.oneof(
    { weight: 6, arbitrary: store },
    { weight: 2, arbitrary: template`${cell} := ${cell};` },
    { weight: 1, arbitrary: template`r := ${cell};` },
    { weight: 1, arbitrary: template`${cell} := choose(1..3);` },
    { weight: 1, arbitrary: oneOf('r := cas(z, 0, 2);', 'both();', 'fill(log, 0);') },
    { weight: barriers, arbitrary: barrier },
  );
  const statement = fc.oneof(
    { weight: 5, arbitrary: simple },
    { weight: 2, arbitrary: template`if (${cell} == ${oneOf(0, 0, 1)}) { ${some(simple, 1, 3)} }` },
  );
  const check = fc.oneof(
    { weight: 6, arbitrary: oneOf('') },
    { weight: 1, arbitrary: template`assert(${cell} == 0 || ${cell} != 0);` },
    { weight: 1, arbitrary: template`while (${cell} != 0 && ${cell} == 0) {}` },
  );
  const body = (least: number, most: number): fc.Arbitrary<string> =>
    template`let r := 0; ${check} ${some(statement, least, most)}`;
  const threads = fc.oneof(
    { weight: 3, arbitrary: template`thread a { ${body(2, 4)} }` },
    { weight: 1, arbitrary: template`thread a { ${body(1, 2)} }\nthread b { ${body(1, 2)} }` },
  );
  const recovery = template`recovery { ${body(1, 2)} }`;
  const afterwards = fc.oneof(
    oneOf('option restart;', 'option restart; option crashes = 2;'),
    template`${oneOf('', '', 'option restart;')} ${oneOf('', 'option crashes = 2;')}\n${recovery}`,
  );
  const lines = oneOf('', '', 'line x, y;', 'line x, y; option ordered_lines;');
  const proc = template`proc both() { x := 1; ${barriers > 1 ? barrier : oneOf('')} y := 1; }`;
  return fc
    .noBias(template`persistent x, y, z; volatile log[2]; ${lines}\n${proc}\n${threads}\n${afterwards}`)
    .map((text) => (text.includes('while') ? `${text}\ndeadlock forbid;` : text))
    .map((text) => (text.includes('both();') ? text : text.replace(/^proc both.*\n/m, '')));
}

const FORBIDS = {
  crash: (state: string) => `crash forbid ${state};`,
  final: (state: string) => `final forbid ${state};`,
  recovered: (state: string) => `recovered !(${state});`,
  finished: (state: string) => `durable !(${state});`,
};

/**
 * Adds up to two properties about two of the cells. Most forbid values that come about only if a store is lost; with
 * `holding`, values that come about only without the program's flushes and fences. Some allow a state.
 */
export function withProperties(
  programs: fc.Arbitrary<string>,
  model: ModelName,
  holding = false,
): fc.Arbitrary<string> {
  const pick = fc.record({ state: fc.nat(1000), unseen: fc.nat(2), roll: fc.nat(9) });
  return fc.noBias(fc.tuple(programs, fc.array(pick, { minLength: 1, maxLength: 2 }))).map(([text, picks]) => {
    const bare = text.replace(/\b(clwb|persist|flush)\(\w+\);|\b[sm]fence;/g, 'skip;');
    const weaker = loweredOf(holding ? bare : text, { model });
    const stronger = holding ? loweredOf(text, { model }) : loweredOf(`option eadr; ${text}`, { model: 'psc' });
    const kinds = (['crash', 'final', 'recovered', 'finished'] as const).filter(
      (kind) => kind !== 'recovered' || weaker.program.recovery,
    );
    const properties = picks.flatMap(({ state, unseen, roll }) => {
      const all = kinds.flatMap((kind) => {
        const usual = roll === 0 ? [] : projections(stronger, kind, unseen);
        const odd = projections(weaker, kind, unseen).filter((each) => !usual.includes(each));
        return odd.length > 0 ? [{ kind, state: odd[state % odd.length] }] : [];
      });
      const chosen = all.at((state >> 3) % all.length);
      if (!chosen) return [];
      const allows = roll === 1 && (chosen.kind === 'crash' || chosen.kind === 'final');
      return allows ? `${chosen.kind} allow ${chosen.state};` : FORBIDS[chosen.kind](chosen.state);
    });
    return [text, ...properties].join('\n');
  });
}

function projections(lowered: Lowered, kind: keyof typeof FORBIDS, unseen: number): string[] {
  const { columns, states } = listStates(lowered, { kind }, { ...unlimited(), limit: Infinity });
  const shown = [0, 1, 2].filter((column) => column !== unseen);
  return [
    ...new Set(states.map((state) => shown.map((column) => `${columns[column]} == ${state[column]}`).join(' && '))),
  ];
}
