/** herd7 beside Afterimage, with the same `.cat` file. Both run on one core, and must find as many states. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { against, atLeast, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath, medians, onOneCore, run } from './timing.js';
import { litmusFiles } from './workloads.js';

const HERD_FLAGS = ['-archcheck', 'false', '-macros', 'c11.def'];

export function* catModels(setting: Setting): Iterable<Result> {
  if (!isOnPath('herd7')) return yield skipped('herd7 with .cat files', 'herd7 on PATH');
  const cases = setting.folder && join(setting.folder, '..', 'cases');
  const given = cases && join(cases, 'cat', 'parts', 'tso-cycles.cat');
  const model = given && existsSync(given) ? given : join('bench', 'tso.cat');
  yield beside(setting, 'large litmus tests', [model], litmusFiles(setting), 10);
  for (const group of ['cat', 'c-litmus']) {
    if (!cases || !existsSync(join(cases, group))) continue;
    const inside = (folder: string, extension: string): string[] =>
      readdirSync(folder).flatMap((name) => (name.endsWith(extension) ? [join(folder, name)] : []));
    const models = inside(join(cases, group, 'parts'), '.cat').filter((path) => !path.endsWith('common.cat'));
    // A test with memory types suits only some of the models.
    const tests = inside(join(cases, group), '.litmus').filter((path) => !path.includes('uncached'));
    yield beside(setting, `cases of the group ${group}`, models, tests, 1);
  }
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
