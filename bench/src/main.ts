/** Measures the product against its targets; docs/performance.md has the method. Every figure is a ratio of two measurements of one run. */
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { catModels } from './cat.js';
import { c, genmcInC } from './c.js';
import { c11, literal, scaling, transactions } from './engines.js';
import { incremental } from './incremental.js';
import { genmc, herd, spin } from './peers.js';
import { pmemobj } from './pmemobj.js';
import { Product } from './product.js';
import { regressions } from './regressions.js';
import { repair } from './repair.js';
import { formatResult, type Suite } from './result.js';
import { designs, largestDesigns, parts, reruns, shallowBugs, cells } from './scale.js';
import { jobs, large, startup, usual } from './sizes.js';

const SUITES: Record<string, Suite> = {
  startup,
  literal,
  scaling,
  repair,
  transactions,
  c11,
  incremental,
  usual,
  large,
  jobs,
  herd,
  cat: catModels,
  genmc,
  c,
  genmcInC,
  spin,
  pmemobj,
  designs,
  largest: largestDesigns,
  bugs: shallowBugs,
  reruns,
  cells,
  parts,
  regressions,
};

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { only: { type: 'string' }, dist: { type: 'string', default: 'dist' }, baseline: { type: 'string' } },
  });
  const names = values.only?.split(',') ?? Object.keys(SUITES);
  if (positionals.length > 1 || names.some((name) => !Object.hasOwn(SUITES, name)))
    throw new Error(`Usage: npm run bench -- [FOLDER] [--baseline DIST] [--only ${Object.keys(SUITES).join(',')}]`);
  // It adds a constant to every start of Node, which would flatter each ratio against a trivial check.
  delete process.env.NODE_EXTRA_CA_CERTS;
  const product = new Product(resolve(values.dist));
  const given = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);
  const baseline = values.baseline === undefined ? undefined : new Product(given(values.baseline));
  const folder = positionals[0] && given(positionals[0]);
  const scratch = mkdtempSync(join(tmpdir(), 'afterimage-bench-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
  console.log('| work | measured | ratio | target | |\n| --- | --- | ---: | --- | --- |');
  for (const name of names)
    for await (const result of SUITES[name]({ product, baseline, folder, scratch })) console.log(formatResult(result));
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
