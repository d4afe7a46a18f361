/** "Least cost", "unfixable" and "redundant" against plain enumeration, which shares no code with repair. */
import { findRaces, isClean, judge, listStates } from '@afterimage/checker';
import { applyEdits, constant, fixedAddress, type Instruction, type Program } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { afterCrashes, withProperties } from '../../../test-support/random-recoveries.js';
import { fixed, reportOf, unlimited, verdictsOf } from '../../../test-support/repair.js';
import { WIDE_CRASH } from '../src/x86/counterexample/mildest-crash.js';

const COSTS = { clwb: 1, sfence: 2, flush: 4, mfence: 5 };

const forAll = (programs: fc.Arbitrary<string>, runs: number, body: (text: string) => void) =>
  fc.assert(fc.property(programs, body), { ...fuzzing(runs), endOnFailure: true });

/** For each gap, in the order in which they would be written: fences before, between and after the flushes. */
function everyInsertion(program: Program) {
  const cells = program.lines.map(([cell]) => cell).filter((cell) => program.cells[cell].persistent);
  const each = (kind) => cells.map((cell) => ({ kind, cell }));
  const overtaking = program.threads.length > 1;
  const ofGap = [
    ...(overtaking ? [{ kind: 'sfence' }] : []),
    ...[...each('clwb'), ...each('flush'), { kind: 'sfence' }, { kind: 'mfence' }],
    ...(overtaking ? each('clwb') : []),
  ];
  return Array.from({ length: program.gapCount }, (_, gap) => ofGap.map((one) => ({ ...one, gap }))).flat();
}

function inserted(program: Program, insertions): Program {
  const edit = ({ code }) => {
    const groups: Instruction[][] = code.instructions.map((instruction) => [
      instruction,
      ...insertions
        .filter(({ gap }) => instruction.op === 'gap' && gap === instruction.gap)
        .map(({ kind, cell }) =>
          cell === undefined
            ? { op: kind, origin: 0 }
            : {
                op: 'flush',
                strong: kind === 'flush',
                address: fixedAddress(cell),
                count: constant(1),
                cursor: code.registerCount,
                origin: 0,
              },
        ),
    ]);
    const starts = groups.reduce((all, group) => (all.push(all.at(-1)! + group.length), all), [0]);
    const instructions = groups.flat().map((each) => ({
      ...each,
      ...((each.op === 'jump' || each.op === 'unless') && { to: starts[each.to] }),
      ...('exit' in each && { exit: starts[each.exit] }),
    }));
    return { code: { instructions, registerCount: code.registerCount + 1 } };
  };
  return { ...program, threads: program.threads.map(edit), recovery: program.recovery && edit(program.recovery) };
}

/** Some repair that costs at most so much. A set within one that leaves an error needs no search of its own. */
function repairWithin(program: Program, most: number) {
  const all = everyInsertion(program);
  const members = (bits: bigint) => all.filter((_, index) => (bits >> BigInt(index)) & 1n);
  const withoutAllows = { ...program, properties: program.properties.filter(({ kind }) => !kind.endsWith('allow')) };
  const passes = (of: Program, bits: bigint) =>
    isClean(judge(inserted(of, members(bits)), { ...unlimited(), stopAtFirstError: true }));
  const grown = (bits: bigint, from: number, to: number): bigint => {
    const more = bits | ((1n << BigInt(to)) - (1n << BigInt(from)));
    if (!passes(withoutAllows, more)) return more;
    const middle = (from + to) >> 1;
    return to - from === 1 ? bits : grown(grown(bits, from, middle), middle, to);
  };
  const failing: bigint[] = [];
  const tried = new Set<bigint>();
  const extend = (bits: bigint, left: number) => {
    if (tried.has(bits)) return undefined;
    tried.add(bits);
    let around = failing.find((each) => (each & bits) === bits);
    if (around === undefined) {
      if (passes(withoutAllows, bits)) return passes(program, bits) ? members(bits) : undefined;
      failing.push((around = grown(bits, 0, all.length)));
    }
    for (const [index, { kind }] of all.entries()) {
      const bit = 1n << BigInt(index);
      const found = around & bit || COSTS[kind] > left ? undefined : extend(bits | bit, left - COSTS[kind]);
      if (found) return found;
    }
    return undefined;
  };
  return most < 0 ? undefined : extend(0n, most);
}

/** Each flush and fence of a text, with what may stand in its place. */
function barriersIn(text: string) {
  const halves = text.replace(/persist\((\w+)\);/g, 'clwb($1); sfence;');
  const recovery = /^recovery.*$/m.exec(halves);
  const calledBy = (body: RegExp) => (halves.match(body) ?? []).some((line) => line.includes('both();'));
  const barriers = [...halves.matchAll(/\b(clwb|flush)\(\w+\);|\b([sm]fence);/g)].map((match) => {
    const line = halves.slice(halves.lastIndexOf('\n', match.index) + 1);
    const inProc = line.startsWith('proc');
    return {
      start: match.index,
      end: match.index + match[0].length,
      written: match[0],
      byThreads: line.startsWith('thread') || (inProc && calledBy(/^thread.*$/gm)),
      byRecovery:
        recovery !== null &&
        !text.includes('crashes = 2') &&
        (line.startsWith('recovery') || (inProc && calledBy(/^recovery.*$/gm))),
    };
  });
  return { halves, barriers };
}

const costIn = (text: string) =>
  [...text.matchAll(/\b(clwb|flush|sfence|mfence)\b/g)].reduce((sum, [kind]) => sum + COSTS[kind], 0);

describe.each(['px86', 'psc', 'pex86'])('after crashes under %s', (model) => {
  const options = { model };
  const verdicts = (text: string) => {
    const { properties, failures } = verdictsOf(text, options);
    const { origins } = loweredOf(text, options).info;
    const lines = failures.map(({ kind, origin }) => `${kind} ${origins[origin].span.line}`);
    return JSON.stringify([properties.map(({ holds }) => holds), [...new Set(lines)].sort()]);
  };

  test('no repair is cheaper than the least, and what is unfixable has none', () =>
    forAll(withProperties(afterCrashes(1), model), 3, (text) => {
      const { status, cost, minimal, source } = fixed(text, 'properties', options);
      expect(status === 'unfixable' || minimal).toBe(true);
      expect(isClean(verdictsOf(source, options))).toBe(status !== 'unfixable');
      // Without an `allow`, all insertions together decide the matter at once.
      const most = status === 'unfixable' ? (text.includes('allow') ? 6 : Infinity) : Math.min(cost! - 1, 8);
      expect(repairWithin(programOf(text, options), most)).toBeUndefined();
    }));

  test('every quick fix, and every change of order that is advised, removes its error', () =>
    forAll(withProperties(afterCrashes(1), model), 4, (text) => {
      for (const { severity, property, fixes = [] } of reportOf(text, options).findings)
        for (const { edits } of severity === 'error' && property !== undefined ? fixes : [])
          expect(verdictsOf(applyEdits(text, edits), options).properties[property!].holds).toBe(true);
    }));

  test('the hinted instructions can all go, and no other with them', () =>
    forAll(withProperties(afterCrashes(8), model, true), 4, (text) => {
      const behaviour = (version: string) => {
        const ended = version.replace(/^((?:thread|recovery).*) \}$/gm, '$1 skip; }');
        const lowered = loweredOf(ended, options);
        const ends = lowered.info.statements.flatMap(({ builtin }, index) => (builtin === 'skip' ? [index] : []));
        expect(ends).toHaveLength(lowered.info.threads.length);
        const queries = [
          ...['crash', 'final', 'finished'].map((kind) => ({ kind })),
          ...ends.map((end) => ({ kind: 'point', statements: [end] })),
        ];
        const states = queries.map((query) => listStates(lowered, query, unlimited()).states);
        // Accesses are known by their rank in the text, which deleting a flush must not change.
        const rank = (origin: number) => {
          const { start } = lowered.info.origins[origin].span;
          const isFlush = ended.startsWith('clwb', start) || ended.startsWith('persist', start);
          const before = ended.slice(0, start).replace(/\b(clwb|flush|persist)\(\w+\);|\b[sm]fence;|\s/g, '');
          return `${before.length}${isFlush ? /\(\w+/.exec(ended.slice(start))![0] : ''}`;
        };
        const races = findRaces(lowered.program, unlimited())
          .filter(({ race }) => race.kind === 'strong-race')
          .map(({ race }) => `${rank(race.access.origin)} ${rank(race.writer.origin)}`);
        return { same: JSON.stringify([verdicts(version), states]), races };
      };
      const original = behaviour(text);
      const isHarmless = (version: string) => {
        const { same, races } = behaviour(version);
        return same === original.same && races.every((race) => original.races.includes(race));
      };

      const { findings } = reportOf(text, options);
      const hint = findings.find(({ code }) => code.startsWith('redundant-'));
      const lean = applyEdits(text, hint?.fixes!.at(-1)!.edits ?? []);
      expect(isHarmless(lean)).toBe(true);
      const kept = (version: string) => barriersIn(version).barriers.filter(({ byRecovery }) => byRecovery).length;
      expect(kept(lean)).toBe(kept(text));
      // What a repair builds on is spared too.
      if (findings.some(({ severity, code }) => severity === 'error' || code === 'unflushed')) return;
      const { halves, barriers } = barriersIn(lean);
      const needless = barriers.filter(
        (each) => !each.byRecovery && isHarmless(applyEdits(halves, [{ ...each, text: '' }])),
      );
      expect(needless).toEqual([]);
    }));

  test('no choice of deletions and weakenings is cheaper than the optimum', () =>
    forAll(withProperties(afterCrashes(6), model, true), 3, (text) => {
      if (!/forbid|allow|recovered|durable|assert/.test(text)) return;
      const { cost, costBefore, minimal, source } = fixed(text, 'optimize', options);
      const { halves, barriers } = barriersIn(text);
      const expected = verdicts(text);
      expect([minimal, costBefore, cost, verdicts(source)]).toEqual([
        true,
        costIn(halves),
        costIn(barriersIn(source).halves),
        expected,
      ]);
      const free = barriers.filter(({ byRecovery, byThreads }) => byThreads || !byRecovery);
      if (free.length > 7) return;
      const versions = free.reduce(
        (sofar, each) => {
          const weaker = each.written.replace('flush', 'clwb').replace('mfence', 'sfence');
          return sofar.flatMap((edits) =>
            [...new Set([each.written, weaker, ''])].map((text) => [...edits, { ...each, text }]),
          );
        },
        [[]],
      );
      const cheaper = versions.map((edits) => applyEdits(halves, edits)).filter((version) => costIn(version) < cost!);
      expect(cheaper.find((version) => verdicts(version) === expected)).toBeUndefined();
    }));
});

describe.each(['px86', 'pex86'])('with runs of accesses under %s', (model) => {
  const options = { model };
  const bulk = fc.constantFrom(
    'fill(a, 1);',
    'for i in 0..4 { a[i] := 1; }',
    'fill(a, 1); clwb(a[0..3]);',
    'a[3] := 1; copy(a[0..3], ones);',
    model === 'pex86' ? 'ntfill(a, 1);' : 'fill(a, 1); clwb(a);',
  );
  const claim = fc.constantFrom(
    'invariant flag ==> (forall i in 0..4: a[i]);',
    'invariant flag ==> a[2];',
    'invariant a[3] ==> a[1];',
    'recovery { if (flag) { assert(a[1] + a[2] == 2); } }',
  );
  const texts = fc
    .tuple(bulk, fc.constantFrom('flag := 1; }', 'go := 1; } thread u { assume(go); flag := 1; }'), claim)
    .map((parts) => `persistent a[4], flag; volatile ones[3] = [1, 1, 1], go; thread t { ${parts.join(' ')}`);

  test('no repair is cheaper than the least', () =>
    forAll(texts, 3, (text) => {
      const { status, cost, minimal, source } = fixed(text, 'properties', options);
      expect(status === 'unfixable' || minimal).toBe(true);
      expect(isClean(verdictsOf(source, options))).toBe(status !== 'unfixable');
      expect(repairWithin(programOf(text, options), Math.min((cost ?? Infinity) - 1, 3))).toBeUndefined();
    }));

  test('a repair that passes over single cells works, and is least if it says so', () =>
    forAll(texts, 15, (text) => {
      const least = fixed(text, 'properties', options);
      const { sparedLosses } = WIDE_CRASH;
      WIDE_CRASH.sparedLosses = 0;
      try {
        const { status, cost, minimal, source } = fixed(text, 'properties', options);
        expect([status, isClean(verdictsOf(source, options))]).toEqual([least.status, status !== 'unfixable']);
        if (minimal) expect(cost).toBe(least.cost);
      } finally {
        WIDE_CRASH.sparedLosses = sparedLosses;
      }
    }));
});
