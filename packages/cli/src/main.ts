/** The command line: arguments, output formats and exit statuses. */
import { join } from 'node:path';
import { includeDirectory, stoppedByFault, VERSION } from '@afterimage/driver';
import { Command, CommanderError, Option } from 'commander';
import { isProgramPath } from './files/read.js';
import {
  addSearchFlags,
  commaList,
  excludeFlag,
  formatFlag,
  parseModel,
  parseShard,
  repeated,
  repeatedList,
  wholeNumberFrom,
} from './options.js';
import { stderr, stdout } from './output/terminal.js';
import { Status, UsageError } from './status.js';

const FOOTER = `
Examples:
  afterimage check log.pmem                  what can a crash break, and how?
  afterimage states log.pmem --line 12       what can NVM hold after line 12?
  afterimage fix log.pmem --diff             which flushes are missing?
  afterimage litmus -model sc.cat SB.litmus  run a test as herd7 does

A path is a .pmem, .litmus, C or C++ file, a folder, or - for standard input.

Exit status: 0 no error found; 1 an error found; 2 bad input or usage;
3 no error found, but the search was cut short.

The manual is in ${join(__dirname, '..', 'docs')}, beside the examples.`;

export async function main(args: string[]): Promise<Status> {
  let status: Status = Status.ok;
  try {
    if (isProgramPath(args[0] ?? ''))
      throw new UsageError(`Give a command first, as in 'afterimage check ${args[0]}'.`);
    const expanded = args[0] === 'litmus' ? (await import('./herd-arguments.js')).withoutHerdFlags(args) : args;
    await defineCommands((result) => (status = result)).parseAsync(expanded, {
      from: 'user',
    });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? Status.ok : Status.badInput;
    if (error instanceof UsageError) {
      stderr.line(`error: ${error.message}`);
      return Status.badInput;
    }
    // Node would exit with 1, which here means that the program is wrong.
    stderr.line(`error: ${stoppedByFault(error).reason}.`);
    return Status.incomplete;
  }
}

function defineCommands(finish: (status: Status) => void): Command {
  const program = new Command('afterimage')
    .description('See every state that a power failure can leave in persistent memory, and the cheapest fix.')
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("Run 'afterimage --help' or 'afterimage COMMAND --help' for usage.")
    .configureOutput({
      writeOut: (text) => stdout.text(text),
      writeErr: (text) => stderr.text(text),
    })
    .addHelpText('after', FOOTER);

  /** A command's module is evaluated only when it runs. */
  const command = <Operands, Flags>(
    usage: string,
    description: string,
    load: () => Promise<{
      run: (operands: Operands, flags: Flags) => Promise<Status> | Status;
    }>,
  ): Command =>
    program
      .command(usage)
      .description(description)
      .action(async (operands: Operands, flags: Flags) => finish(await (await load()).run(operands, flags)));
  const addedProperty = (): Option =>
    new Option('--property <text>', "add a property, such as 'invariant x <= y'; may be repeated").argParser(repeated);
  const failOn = (): Option =>
    new Option('--fail-on <severity>', 'the least severity that gives exit status 1').choices(['error', 'warning']);
  const output = (): Option => new Option('-o, --output <file>', 'write to this file');

  const searching = [
    command('check <path...>', 'judge the properties, and report what is wrong', () => import('./commands/check.js'))
      .addOption(formatFlag('text', 'json', 'sarif'))
      .addOption(addedProperty())
      .option('--verdicts-only', 'skip races, warnings, hints and repairs')
      .addOption(failOn())
      .option('--stats', 'show where the states come from, and what each reduction saves')
      .addOption(
        new Option('--part <i/n>', "search only the ith of n parts, for 'merge'")
          .argParser(parseShard)
          .conflicts(['watch', 'stats']),
      )
      .option('-o, --output <file>', "write the part's result to this file")
      .option('-w, --watch', 'check again whenever a file changes'),

    command('merge <file...>', "finish a check from the results of 'check --part'", () => import('./commands/parts.js'))
      .usage('[options] PROGRAM PART...')
      .addOption(formatFlag('text', 'json', 'sarif'))
      .addOption(addedProperty())
      .option('--verdicts-only', 'skip races, warnings, hints and repairs')
      .addOption(failOn()),

    command('states <path...>', 'list the states that a crash can leave', () => import('./commands/states.js'))
      .addOption(formatFlag('text', 'json'))
      .addOption(new Option('--final', 'list final states').conflicts(['line', 'recovered', 'finished']))
      .addOption(
        new Option('--finished', 'list the NVM states once all threads have finished').conflicts(['line', 'recovered']),
      )
      .addOption(new Option('--recovered', 'list the states at the end of recovery').conflicts('line'))
      .option('--line <n>', 'list the NVM states just after the statement on line n', wholeNumberFrom(1))
      .option('--limit <k>', 'list at most k rows; the count stays exact', wholeNumberFrom(0), 10_000)
      .addOption(addedProperty()),

    command('fix <path...>', 'insert the cheapest flushes and fences', () => import('./commands/fix.js'))
      .addOption(formatFlag('text', 'json'))
      .addOption(
        new Option('--goal <goal>', 'remove the errors, the strong races, or the waste')
          .choices(['properties', 'races', 'optimize'])
          .default('properties'),
      )
      .option('--general', 'name places only in the words of their stores, so that the repair fits other constants')
      .addOption(addedProperty())
      .option('--write', 'edit the files in place')
      .option('--diff', 'print the change instead of the repaired source'),

    command('graph <file>', 'draw a witness as an execution graph', () => import('./commands/graph.js'))
      .addOption(formatFlag('svg', 'dot', 'tikz', 'json', 'text'))
      .option('--property <name>', "a property's name or number, or the text of a new one; the last is drawn", repeated)
      .addOption(new Option('--finding <code[:line][/n]>', 'draw the first, or the nth, such finding'))
      .addOption(
        new Option('--state <condition>', 'draw a run that leads to such a state').conflicts([
          'finding',
          'whyNot',
          'witness',
        ]),
      )
      .option('--at <moment>', 'for --state: crash, final, finished, recovered, after:LINE or before:LINE')
      .addOption(new Option('--why-not', 'show why a state cannot occur').conflicts(['finding', 'witness']))
      .option('--witness <n>', "draw the property's nth witness", wholeNumberFrom(1))
      .addOption(new Option('--view <view>', 'for a spec: the calls, or the events').choices(['history', 'graph']))
      .option('--show <a,b>', 'also draw these relations of a .cat model', repeatedList)
      .option('--fold', 'draw each dull stretch of a long witness as one node')
      .addOption(output()),

    command(
      'compare <file...>',
      'compare two programs, or one under several models',
      () => import('./commands/compare.js'),
    )
      .usage('[options] A [B] | --table PATH...')
      .addOption(formatFlag('text', 'json', 'csv', 'markdown'))
      .addOption(
        new Option('--table', 'list the verdict of each file under each model').conflicts([
          'crash',
          'final',
          'recovered',
          'columns',
        ]),
      )
      .option('--models <a,b>', 'the models of the two sides, or of the table', (list) =>
        commaList(list).map(parseModel),
      )
      .option('--crash', 'compare crash states')
      .option('--final', 'compare final states')
      .option('--recovered', 'compare the states at the end of recovery')
      .option('--columns <x,y>', 'compare only these cells and locals', commaList)
      .option('--limit <k>', 'list at most k states for each side', wholeNumberFrom(0), 20)
      .addOption(addedProperty()),

    command(
      'litmus <path...>',
      "print herd7's log; takes its flags, such as -model, and @list",
      () => import('./commands/litmus.js'),
    ),

    command(
      'report <file>',
      'write one HTML file with source, verdicts and witnesses',
      () => import('./commands/report.js'),
    )
      .addOption(addedProperty())
      .addOption(output()),
  ];
  searching.forEach(addSearchFlags);

  command('format <path...>', 'lay out .pmem files in the standard way', () => import('./commands/format.js'))
    .addOption(new Option('--check', 'change nothing; exit with 1 if a file would change').conflicts('write'))
    .option('--write', 'edit the files in place')
    .option('--diff', 'print the change')
    .addOption(excludeFlag());

  command('explain [code]', 'print the manual entry of a finding', () => import('./commands/explain.js'));

  program
    .command('include-dir')
    .description('print the folder of afterimage.h')
    .action(() => stdout.content(`${includeDirectory()}\n`));

  command('lsp', 'run the language server', () => import('./commands/lsp.js'))
    .option('--stdio', 'speak over standard input and output (the default)')
    .addOption(new Option('--clientProcessId <pid>').hideHelp());

  return program;
}
