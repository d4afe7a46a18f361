/** herd7 beside Afterimage, with the same `.cat` file. Both run on one core, and must find as many states. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { against, atLeast, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath, medians, onOneCore, run } from './timing.js';
import { litmusFiles } from './workloads.js';

const HERD_FLAGS = ['-archcheck', 'false', '-macros', 'c11.def'];

/** Each with the group whose models it runs under; by default, under the model of the large tests. */
const GROUPS = [['cat', 'cat'], ['litmus'], ['c-litmus', 'c-litmus'], ['c-litmus/racy', 'c-litmus']];

export function* catModels(setting: Setting): Iterable<Result> {
  if (!isOnPath('herd7')) return yield skipped('herd7 with .cat files', 'herd7 on PATH');
  const cases = setting.folder && join(setting.folder, '..', 'cases');
  const given = cases && join(cases, 'cat', 'parts', 'tso-cycles.cat');
  const model = given && existsSync(given) ? given : join('bench', 'tso.cat');
  yield beside(setting, 'large litmus tests', [model], litmusFiles(setting), 10);
  for (const [group, modelsOf] of GROUPS) {
    if (!cases || !existsSync(join(cases, group))) continue;
    const models = modelsOf
      ? inside(join(cases, modelsOf, 'parts'), '.cat').filter((path) => !path.endsWith('common.cat'))
      : [model];
    // A test with memory types suits only some of the models.
    const tests = inside(join(cases, group), '.litmus').filter((path) => !path.includes('uncached'));
    yield beside(setting, `cases of the group ${group}`, models, oneOfEachName(tests), 1);
  }
}

const inside = (folder: string, extension: string): string[] =>
  readdirSync(folder).flatMap((name) => (name.endsWith(extension) ? [join(folder, name)] : []));

/** herd7 refuses a second test of the same name. */
function oneOfEachName(tests: string[]): string[] {
  const nameOf = (path: string): string =>
    /^\s*(?:X86|X86_64|C)\s+(\S+)/m.exec(readFileSync(path, 'utf8'))?.[1] ?? path;
  return [...new Map(tests.map((path) => [nameOf(path), path])).values()];
}

function beside({ product }: Setting, title: string, models: string[], files: string[], target: number): Result {
  const counts: string[] = [];
  const tools = [['herd7', ...HERD_FLAGS], product.command('litmus', '--jobs', '1')];
  const statesUnder = (tool: string[], model: string): unknown =>
    run(onOneCore([...tool, '-I', join(model, '..'), '-model', model, ...files]))[0].match(/^States \d+/gm);
  const [theirs, ours] = medians(
    ...tools.map((tool, side) => () => (counts[side] = String(models.map((model) => statesUnder(tool, model))))),
  );
  const work = `herd7 against Afterimage, ${files.length} ${title}, .cat files: ${models.length}`;
  return provided(
    atLeast(work, against(theirs, ours), theirs / ours, target),
    'as many states',
    counts[0] === counts[1],
  );
}
