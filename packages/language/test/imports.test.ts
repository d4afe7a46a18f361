import { editSources, type Sources } from '@afterimage/core';
import { compile, compileSpecs, librarySpecText } from '@afterimage/language';
import { filesNamedIn } from '@afterimage/language/imports';
import { describe, expect, test } from 'vitest';
import { compileText } from '../../../test-support/compile.js';
import { trace } from './run.js';

const sourcesOf = (files: Record<string, string>): Sources =>
  Object.entries(files).map(([path, text]) => ({ path, text }));

/** Each finding as `path «marked text» message`. */
function findingsOf(files: Record<string, string>): string[] {
  const sources = sourcesOf(files);
  return compile(sources).findings.map(({ span: { file, start, end }, message }) => {
    return `${sources[file].path} «${sources[file].text.slice(start, end)}» ${message}`;
  });
}

describe('imports', () => {
  test('declarations stand at the first import of their file, by whatever path', () => {
    const { program, info } = compile(
      sourcesOf({
        'main.pmem':
          'persistent a; import "parts/x/one.pmem"; persistent d; import "./parts/two.pmem"; thread t { f(); }',
        'parts/x/one.pmem': 'import "../two.pmem"; persistent c;',
        'parts/two.pmem': 'model sc; option eadr;\npersistent b; proc f() { d := 1; }',
      }),
    );
    expect(info!.cells.map(({ name, span }) => `${name}@${span.file}`)).toEqual(['a@0', 'b@2', 'c@1', 'd@0']);
    expect([program!.model.name, program!.options.eadr]).toEqual(['px86', false]);
    expect(info!.statements.map(({ span }) => [span.file, span.line])).toEqual([
      [0, 1],
      [2, 2],
    ]);
  });

  test("the host's links decide which file a path names", () => {
    const links = [
      { name: 'a', file: 1 },
      { name: 'b', file: 1 },
    ];
    const part = { path: 'real.pmem', text: 'persistent x;' };
    expect(compile([{ path: 'm', text: 'import "a"; import "b";', links }, part]).info!.cells).toHaveLength(1);
    const unreadable = [{ path: 'm', text: 'import "a";', links: [{ name: 'a', problem: 'it is a folder' }] }];
    expect(compile(unreadable).findings[0].message).toBe("Cannot import 'a': it is a folder.");
  });

  test('the constant whose file imports the others counts everywhere', () => {
    const files = {
      main: 'import "mid"; import "other"; const N = 5;',
      mid: 'import "low"; const N = 3; const M = 7;',
      low: 'const N = 1; const M = 2; const LAST = N + M;',
      other: 'const N = 4;',
    };
    const valuesOf = (defines = {}) =>
      compile(sourcesOf(files), { defines }).info!.constants.map((c) => `${c.name}=${c.value}`);
    expect(valuesOf()).toEqual(['LAST=12', 'M=7', 'N=5']);
    expect(valuesOf({ N: 10 })).toEqual(['LAST=17', 'M=7', 'N=10']);
  });

  test.each([
    [{ m: 'import "a";' }, `m «"a"» Cannot import 'a': no such file.`],
    [{ m: 'import "";' }, `m «""» Cannot import '': no such file.`],
    [{ m: 'import "set";' }, `m «"set"» Cannot import 'set': no such file. Did you mean 'std/set'?`],
    [{ m: 'import "std/set.pmem";' }, `m «"std/set.pmem"» The library has no 'std/set.pmem'. Did you mean 'std/set'?`],
    [{ m: 'import "a";', a: 'import "b";', b: 'import "a";' }, 'b «"a"» A file cannot import itself: a -> b -> a.'],
    [{ m: 'import "m";' }, 'm «"m"» A file cannot import itself: m -> m.'],
    [{ m: 'import "a";', a: 'persistent x' }, "a «x» Expected ';' after 'x'."],
    [{ m: 'import "a";', a: '\0' }, 'a «» This is a binary file, not a program.'],
    [{ m: 'import "a"; proc f() {}', a: 'proc f() {}' }, "m «f» 'f' is already the name of a proc in 'a'."],
    [{ m: 'import "a"; const N = 1; const N = 2;', a: 'const N = 3;' }, "m «N» 'N' is already the name of a constant."],
    [
      { m: 'import "a"; import "b";', a: 'const N = 1;', b: 'const N = 1;' },
      "b «N» 'N' is also a constant of 'a'. Declare it in a file that imports both, and that value will count.",
    ],
    [
      { m: 'import "std/counter"; proc current() {}' },
      `m «"std/counter"» In 'std/counter': The spec needs a 'proc increment() { ... }' of yours.`,
    ],
    [
      { m: 'persistent THREADS; import "std/register"; proc write(v) {} proc read() {}' },
      "m «THREADS» 'THREADS' is already the name of a constant in 'std/register'.",
    ],
    [{ m: "import 'a';" }, "m «'a'» A path stands between double quotes, on one line."],
    [{ m: 'import std/set;' }, `m «std/set» A file is imported by its path in quotes: write 'import "std/set";'.`],
    [{ m: 'use std::set;' }, `m «use std::set» A file is imported with 'import "std/set";'.`],
    [{ m: '#include "a.pmem"' }, `m «#include "a.pmem"» There is no preprocessor: write 'import "a.pmem";'.`],
  ])('%j is refused', (files, expected) => expect(findingsOf(files)).toEqual([expected]));

  test('a chain of files that is too long is a limit', () => {
    const files = Object.fromEntries(
      Array.from({ length: 5000 }, (_, index) => [`f${index}`, `import "f${index + 1}";`]),
    );
    expect(compile(sourcesOf(files)).findings.map(({ code }) => code)).toEqual(['limit']);
  });

  test('a fix edits the file that holds the cause', () => {
    const sources = sourcesOf({ m: 'import "a"; persistent x[2]; thread t { f(x); }', a: 'proc f(p) {}' });
    const [{ span, fixes }] = compile(sources).findings;
    expect([span.file, editSources(sources, fixes![0].edits)[1].text]).toEqual([0, 'proc f(ref p) {}']);
  });

  test('a host can list the files that a text names', () => {
    const text =
      'import /* c */ "a//b"; // import "no";\nimport "std/set"; model "m.cat"; import "a//b"; reimport "c";';
    expect(filesNamedIn(text)).toEqual({ imports: ['a//b'], model: 'm.cat' });
  });
});

describe('the library', () => {
  const set = 'import "std/set"; persistent x; proc insert(k) { x := k; } proc remove(k) {} proc contains(k) {}';

  test('has no place of its own, and so nothing that a repair could edit', () => {
    const text = `${set} thread t { any_set_call(); } durable linearizable Set;`;
    const { info } = compileText(text);
    expect(info!.statements.map(({ span }) => text.slice(span.start, span.end))).toEqual([
      'x := k;',
      'any_set_call();',
    ]);
    const store = info!.origins.find(({ span }) => text.startsWith('x := k', span.start))!;
    const { start, end } = info!.origins[store.caller!].span;
    expect(text.slice(start, end)).toBe('any_set_call()');
  });

  test('shares its constants, so importing one module is enough to override them', () => {
    const part = 'import "std/map"; const KEYS = 3; proc put(k, v) {} proc erase(k) {} proc get(k) {}';
    const { info } = compile(sourcesOf({ m: `${set} import "part";`, part }));
    expect(info!.constants.map(({ name, value }) => `${name}=${value}`)).toEqual([
      'THREADS=2',
      'OPS=2',
      'VALUES=2',
      'KEYS=3',
    ]);
  });

  test('marks the constants that nothing uses, so that no advice names them', () => {
    const { info } = compileText(`${set} thread t[i in 0..THREADS] { any_set_call(); }`);
    expect(info!.constants.filter(({ unused }) => unused).map(({ name }) => name)).toEqual(['OPS']);
  });

  test('reads a stack back at most CAPACITY + 1 times', () => {
    const text = `import "std/stack"; const CAPACITY = 2; persistent x = 1; proc push(v) {} proc pop() { return x; }
      thread t { read_back_stack(); x := 0; read_back_stack(); }`;
    expect(trace(text)).toEqual(['load x', 'load x', 'load x', 'store x 0', 'load x', 'end']);
  });

  test.each(['register', 'counter', 'stack', 'queue', 'set', 'map'])(
    'std/%s serves as a spec without procs',
    (name) => {
      const { program, info, findings } = compileSpecs(sourcesOf({ '': librarySpecText(`std/${name}`)! }));
      expect([findings, info!.properties[0].name]).toEqual([[], name]);
      expect(program!.properties).toEqual([{ kind: 'linearizable', strength: 'durable', spec: 0 }]);
    },
  );
});
