/** What Windows and macOS do in another way, as far as it can be had on any system. */
import { chmodSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { writeProgram } from '../../../test-support/clang.js';
import { temporaryFolder } from '../../../test-support/product.js';
import { inClangsSpelling, splitCommand } from '../src/clang/command-line.js';
import { readDatabase } from '../src/clang/database.js';
import { findClang } from '../src/clang/find.js';
import { prerequisites } from '../src/clang/run.js';

afterEach(() => void vi.unstubAllEnvs());

function pretendWindows(): void {
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'win32' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: platform }));
}

const { raw } = String;

test.each([
  [raw`C:\PROGRA~1\clang.exe  -IC:\Users\O'Brien`, [raw`C:\PROGRA~1\clang.exe`, raw`-IC:\Users\O'Brien`]],
  [raw`-I"C:\My Work\inc" -I\\server\share`, [raw`-IC:\My Work\inc`, raw`-I\\server\share`]],
  [raw`-I"C:\My Work\\" -c`, ['-IC:\\My Work\\', '-c']],
  [raw`-DEND=\"\n\" "-DTEXT=\"a b\"" -DC='\t' ""`, [raw`-DEND="\n"`, '-DTEXT="a b"', raw`-DC='\t'`, '']],
])('on Windows, %s is split by its rules', (command, words) => {
  pretendWindows();
  expect(splitCommand(command)).toEqual(words);
});

test("Microsoft's flags are translated for Microsoft's compiler alone", () => {
  const flags = '/DWIN32 /D_WINDOWS /DN=2 /U M /Iinc -external:Ilib /FIfirst.h -std:c++20 /W3'.split(' ');
  expect(inClangsSpelling([raw`C:\VS\CL.EXE`, ...flags]).join(' ')).toBe(
    raw`C:\VS\CL.EXE -DN=2 -U M -Iinc -isystemlib -includefirst.h -std=c++20 /W3`,
  );
  expect(inClangsSpelling(['cc', '/Users/me/a.c'])).toEqual(['cc', '/Users/me/a.c']);
});

test("clang's list of headers may have drives, backslashes, CRLF and any kind of space", () => {
  const lines = [raw`ir: C:\My\ Work\a.c C:\x\\#y$$.h ` + '\\', raw`  \\server\\\ b.h ` + 'c\u00a0d\u3000e.h', ''];
  expect(prerequisites(lines.join('\r\n'))).toEqual([
    raw`C:\My Work\a.c`,
    raw`C:\x\#y$.h`,
    raw`\\server\ b.h`,
    'c\u00a0d\u3000e.h',
  ]);
});

test('on Windows, clang is found where its installer puts it, and without its extension', () => {
  const clang = writeProgram({ 'LLVM/bin/clang.exe': '' });
  chmodSync(clang, 0o755);
  pretendWindows();
  vi.stubEnv('AFTERIMAGE_CLANG', '')
    .stubEnv('ProgramFiles', '')
    .stubEnv('PATH', `"${dirname(clang)}"`);
  expect(findClang()).toEqual({ path: clang });
  vi.stubEnv('PATH', '').stubEnv('ProgramFiles', join(clang, '..', '..', '..'));
  expect(findClang()).toEqual({ path: clang });
  expect(findClang(clang.replace(/\.exe$/, ''))).toEqual({ path: clang });
});

test('a compilation database may be in UTF-16, and spell a path in another way', () => {
  const source = writeProgram({ 'a.c': '' });
  const directory = join(temporaryFolder(), 'link');
  symlinkSync(dirname(source), directory, 'junction');
  const entries = [
    { directory: dirname(directory), file: 'a.c', command: 'cc -DN=1' },
    { directory, file: 'a.c', command: 'cc -DN=2' },
  ];
  const path = join(directory, 'compile_commands.json');
  writeFileSync(path, `\ufeff${JSON.stringify(entries)}\r\n`, 'utf16le');
  const database = readDatabase(path);
  expect('flagsOf' in database && database.flagsOf(source)).toEqual([{ name: '-DN=2' }]);
});
