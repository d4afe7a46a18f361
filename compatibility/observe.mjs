// What a build offers to users' scripts, settings and files. To record a release:
//   node compatibility/observe.mjs CHECKOUT compatibility/version-N
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import ts from 'typescript';

const runIn = (cwd, dist, args, input) =>
  spawnSync(process.execPath, [join(dist, 'cli.cjs'), ...args], { cwd, input, encoding: 'utf8' });

const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

/** Lists of names, to which a later release may only add. */
export function surfaceOf(dist, { bin, contributes }) {
  const help = (...args) => runIn('.', dist, [...args, '--help']).stdout;
  const commands = matches(help().split('Commands:')[1].split('\n\n')[0], /^ {2}([a-z-]+)/gm);
  const settings = [contributes.configuration].flat().flatMap(({ properties }) => Object.entries(properties));
  return {
    executables: Object.keys(bin),
    commands,
    flags: commands
      .filter((command) => command !== 'help')
      .flatMap((command) => {
        const usages = matches(help(command), /^ {2}(-.*?)(?: {2}|$)/gm);
        return usages.flatMap((usage) => matches(usage, /(?<!\S)(-[\w-]+)/g)).map((flag) => `${command} ${flag}`);
      }),
    findingCodes: matches(runIn('.', dist, ['explain']).stdout, /^\s*([a-z-]+) {2}/gm),
    models: matches(help('check').split("the file's:")[1].split('-D,')[0], /(\w+)/g),
    libraryFunctions: Object.keys(createRequire(import.meta.url)(join(dist, 'library.cjs'))),
    libraryTypes: declaredIn(join(dist, 'library.d.cts')),
    editorCommands: contributes.commands.map(({ command }) => command),
    editorLanguages: contributes.languages.flatMap(({ id, extensions = [] }) =>
      extensions.map((each) => `${id} ${each}`),
    ),
    settings: settings.map(([name, setting]) => `${name} = ${JSON.stringify(setting.default)}`),
    ...serverSurfaceOf(dist),
  };
}

/** Each exported name, then each of its fields, or of its alternatives if they are strings. */
function declaredIn(file) {
  const program = ts.createProgram([file], { lib: ['lib.es5.d.ts'], types: [], module: ts.ModuleKind.NodeNext });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).flatMap((symbol) => {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const parts = type.isUnion() ? type.types.map(({ value }) => value) : type.getProperties().map(({ name }) => name);
    return [symbol.name, ...parts.filter(Boolean).map((part) => `${symbol.name}: ${part}`)];
  });
}

function serverSurfaceOf(dist) {
  const frame = (message) => {
    const body = JSON.stringify({ jsonrpc: '2.0', ...message });
    return `Content-Length: ${body.length}\r\n\r\n${body}`;
  };
  // The server stops when its input ends, so a small client keeps that open until the answer has come.
  const client = `
    const server = require('node:child_process').spawn(process.execPath, process.argv.slice(1, 4));
    server.stdin.write(process.argv[4]);
    server.stdout.once('data', (first) => {
      let output = String(first);
      const finish = () => output.endsWith('}}') && (process.stdout.write(output), server.kill());
      server.stdout.on('data', (more) => ((output += more), finish()));
      finish();
    });`;
  const initialize = frame({ id: 1, method: 'initialize', params: { processId: null, capabilities: {} } });
  const args = ['-e', client, '--', join(dist, 'cli.cjs'), 'lsp', '--stdio', initialize];
  const { stdout } = spawnSync(process.execPath, args, { encoding: 'utf8', timeout: 120_000 });
  const { capabilities } = JSON.parse(stdout.slice(stdout.lastIndexOf('\r\n\r\n'))).result;
  return {
    serverCapabilities: Object.keys(capabilities),
    serverCommands: capabilities.executeCommandProvider.commands,
  };
}

/** The JSON and the exit status of each command, on the programs that were stored with a release. */
export function answersOf(dist, release) {
  const folder = join(release, 'programs');
  const questions = [
    ['check', ...readdirSync(folder).sort()],
    ['states', '--limit', '4', 'publish.pmem', 'every-form.pmem', 'invalid.pmem'],
    ['states', '--final', 'store-buffering.litmus', 'write-skew.pmem', 'message-passing.pmem'],
    ['states', '--line', '7', 'publish.pmem'],
    ['fix', 'publish.pmem', 'undo-log.pmem'],
    ['fix', '--goal', 'races', 'store-buffering.litmus'],
    ['graph', 'publish.pmem'],
    ['compare', '--models', 'sc,tso', 'store-buffering.litmus'],
    ['compare', 'write-skew.pmem'],
  ];
  return Object.fromEntries(
    questions.map((args) => {
      const { status, stdout } = runIn(folder, dist, [...args, '--format', 'json']);
      const lines = stdout.trim().split('\n');
      return [args.join(' '), { status, output: lines.map((line) => JSON.parse(line, withoutWhatMayVary)) }];
    }),
  );
}

/** Times and state counts vary, and a witness is one run among many: only their types are promised. */
function withoutWhatMayVary(field, value) {
  if (field === 'stats') return { states: typeof value.states, milliseconds: typeof value.milliseconds };
  return field === 'witness' ? `${typeof value[0]}[]` : value;
}

if (import.meta.filename === resolve(process.argv[1])) {
  const [checkout, release] = process.argv.slice(2).map((path) => resolve(path));
  const dist = join(checkout, 'dist');
  const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  const record = (name, value) => writeFileSync(join(release, name), `${JSON.stringify(value, null, 1)}\n`);
  record('surface.json', surfaceOf(dist, manifest));
  record('answers.json', answersOf(dist, release));
}
