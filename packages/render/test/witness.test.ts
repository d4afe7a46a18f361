import {
  exportWitness,
  foldDiagram,
  textOf,
  witnessDiagram,
  witnessFrames,
  witnessSteps,
  witnessText,
} from '@afterimage/render';
import { describe, expect, test } from 'vitest';
import * as programs from '../../../test-support/pictured-programs.js';
import { edgesOf, renamed, witnessOf } from './support.js';

describe('relations', () => {
  test('store buffering has its cycle of po and fr', () => {
    expect(edgesOf(...witnessOf(programs.STORE_BUFFERING))).toEqual([
      'init -rf-> read x = 0',
      'init -rf-> read y = 0',
      'read x = 0 -fr-> x := 1',
      'read y = 0 -fr-> y := 1',
    ]);
  });

  test('mo follows the order in which stores became visible', () => {
    const source = 'volatile x; thread a { x := 1; } thread b { x := 2; } final forbid x == 1;';
    expect(edgesOf(...witnessOf(source))).toEqual(['x := 2 -mo-> x := 1']);
  });

  test('nvo shows what a finished flush forced, and what overtook a lost store', () => {
    expect(edgesOf(...witnessOf(programs.ONE_THREAD))).toEqual([
      'size := 8 -nvo-> valid := 1',
      'valid := 1 =nvo=> entry := 42',
    ]);
  });

  test('recovery reads from what persisted, and before what was lost', () => {
    expect(edgesOf(...witnessOf(programs.RECOVERY))).toEqual(
      expect.arrayContaining([
        'armed := 1 -rf-> read armed = 1',
        'init -rf-> read saved = 0',
        'read saved = 0 -fr-> saved := 100',
      ]),
    );
  });

  test('a lost store of the value that NVM holds anyway explains nothing', () => {
    const source = `persistent same, data, flag;
      thread t { same := 0; data := 1; flag := 1; }
      recovery { if (flag == 1) { assert(same + data == 1); } }`;
    expect(edgesOf(...witnessOf(source)).filter((edge) => !edge.includes('-rf->'))).toEqual([
      'flag := 1 =nvo=> data := 1',
      'read data = 0 -fr-> data := 1',
    ]);
  });

  test('a rerun comes after recovery', () => {
    expect(edgesOf(...witnessOf(programs.RERUN))).toContain('read count = 1 -po-> read done = 0');
  });
});

describe('folds', () => {
  const foldedEvents = (source: string): string[] => {
    const [lowered, witness] = witnessOf(source, 'fast');
    const { nodes } = foldDiagram(witnessDiagram(lowered, witness)).diagram;
    return nodes
      .filter(({ column }) => column !== undefined)
      .map(({ lines }) => lines.map((line) => textOf(lowered, line)).join(', '));
  };

  test('keep the handover of a flag, but not the reads of the data behind it', () => {
    expect(foldedEvents(programs.LONG_COPY).map((text) => text.replace(/^….*/, '…'))).toEqual([
      ...['…', 'ready := 1', 'read ready = 1', '…'],
      ...['to[7] := 8', '…', 'done := 1'],
    ]);
  });

  test('keep only the last handovers of threads that take turns', () => {
    const events = foldedEvents(programs.CONTENDED);
    expect(events.length).toBeLessThan(25);
    expect(events).toContain('read turn = 23');
  });

  test('count lost stores if there are many', () => {
    const source = `persistent a[50], done;
      thread t { for i in 0..50 { a[i] := 1; } done := 1; }
      invariant done == 1 ==> exists i in 0..50: a[i] == 1;`;
    expect(foldedEvents(source)).toEqual(['… 49 events, 49 lost', 'a[49] := 1', 'done := 1']);
  });
});

describe('text', () => {
  test('says who did what, what persisted, and where the crash struck', () => {
    expect(witnessText(...witnessOf(programs.ONE_THREAD))).toEqual([
      'append  line 4  size := 8    persisted',
      'append  line 5  clwb(size)',
      'append  line 5  sfence',
      'append  line 6  entry := 42  LOST: still in the cache',
      'append  line 7  clwb(entry)  not finished: no fence has completed after it',
      'append  line 8  valid := 1   persisted',
      '-- crash: NVM holds size = 8, entry = 0, valid = 1',
    ]);
  });

  test('names the store that a stale load missed', () => {
    expect(witnessText(...witnessOf(programs.RECOVERY)).join('\n')).toMatch(
      /read saved = 0 +stale: the store of withdraw, line 4 was lost/,
    );
    expect(witnessText(...witnessOf(programs.STORE_BUFFERING)).join('\n')).toMatch(
      /stale: the store of \w+, line \d is still buffered/,
    );
  });

  test('folds a long witness around what matters, and counts the rest', () => {
    const subject = witnessOf(programs.LONG, 'fast');
    const [short, whole] = [12, Infinity].map((maxSteps) => witnessText(...subject, { maxSteps }));
    const folded = short.flatMap((line) => /^\.\.\. (\d+) steps/.exec(line)?.[1] ?? []).map(Number);
    expect(short.length).toBeLessThan(20);
    expect(short.length + folded.reduce((sum, count) => sum + count - 1, 0)).toBe(whole.length);
    expect(short.join('\n')).toMatch(/log\[20\] := 21 +LOST[^]*NVM holds .*log\[20\] = 0, .*and \d+ more$/);
  });

  test('shows a history as a timeline', () => {
    expect(witnessText(...witnessOf(programs.HISTORY)).slice(0, 6)).toEqual([
      '                           crash',
      'writer    [-- put(1), cut ---|',
      'reader      [- get() → 1 -]  |',
      'recovery                     |  [- get() → 0 -]',
      '                             |  ^^^^^^^^^^^^^^^',
      'No order of these calls explains get() → 0 (recovery, line 11).',
    ]);
  });

  test('lists a history downwards if it is too wide', () => {
    const [lowered, witness] = witnessOf(programs.HISTORY);
    lowered.info.specs[0].operations[1] = 'g'.repeat(60);
    expect(
      witnessText(lowered, witness)
        .slice(0, 4)
        .map((line) => line.replace(/g{60}/, 'get')),
    ).toEqual([
      'writer    line 9   put(1), cut',
      'reader    line 10  get() → 1',
      '-- crash',
      'recovery  line 11  get() → 0',
    ]);
  });

  test('lists the transactions of a picture with their dependencies', () => {
    const text = witnessText(...witnessOf(programs.WRITE_SKEW, 'fast')).join('\n');
    expect(text).toMatch(/^#1 +a +line 3 .*rw bob to #2\n#2 +b +line 4 .*rw alice to #1\n.*write skew/i);
  });

  test('lets no name steer a terminal', () => {
    const [lowered, witness] = witnessOf(programs.HISTORY);
    expect(witnessText(renamed(lowered, programs.HOSTILE), witness).join('')).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

describe('steps', () => {
  const framesOf = (source: string): string[] => {
    const [lowered, witness] = witnessOf(source);
    return witnessFrames(lowered, witness).map(({ panels }) =>
      panels.map(({ entries }) => entries.map((entry) => textOf(lowered, entry)).join(', ')).join(' | '),
    );
  };
  const source = 'persistent x; thread t { x := 1; } invariant x == 0;';

  test('a store goes through the buffer and the cache to NVM', () => {
    expect(framesOf(source)).toEqual([
      ' |  | x = 0',
      'x := 1 |  | x = 0',
      ' | x = 1 | x = 0',
      ' |  | x = 1',
      ' |  | x = 1',
    ]);
  });

  test('a model without store buffers shows none', () => {
    expect(framesOf(`model psc; ${source}`)).toEqual([' | x = 0', 'x = 1 | x = 0', ' | x = 1', ' | x = 1']);
  });

  test('each step has its thread and its place', () => {
    expect(witnessSteps(...witnessOf(source)).map(({ text, thread, span }) => [text, thread, span?.column])).toEqual([
      ['t: x := 1', 't', 26],
      ['t: x := 1 becomes visible to all threads', 't', 26],
      ['t: x := 1 reaches NVM', 't', 26],
      ['Crash. NVM holds x = 1.', undefined, undefined],
    ]);
  });

  test('JSON spells out every name', () => {
    expect(JSON.parse(exportWitness(...witnessOf(source), 'json'))).toMatchObject({
      version: 1,
      model: 'px86',
      threads: ['t'],
      nodes: [{ id: 0, text: 'x := 1', thread: 0, run: 0, mark: 'persisted', line: 1, column: 26 }],
      edges: [],
      crashes: ['x = 1'],
    });
  });
});
