/** Programs on libpmemobj. PMDK's maps come with Debian's libpmemobj-dev. */
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { checkC } from './c-checks.js';
import { against, atMost, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath } from './timing.js';

const EXAMPLES = '/usr/share/doc/libpmemobj-dev/examples';
const INCLUDES = [EXAMPLES, `${EXAMPLES}/hashmap`, '/usr/share/doc/libpmem2-dev/examples'].map((path) => `-I${path}`);
const [FEW, MANY] = [50, 100];

const MAPS = [
  { source: 'tree_map/btree_map.c', macros: ['MAP=btree_map', 'TYPE=btree_map'] },
  { source: 'tree_map/rbtree_map.c', macros: ['MAP=rbtree_map', 'TYPE=rbtree_map'] },
  { source: 'hashmap/hashmap_tx.c', macros: ['MAP=hm_tx', 'TYPE=hashmap_tx', 'HAS_INIT'] },
  // Its rebuild assigns a handle, whose halves a crash can part.
  { source: 'hashmap/hashmap_atomic.c', macros: ['MAP=hm_atomic', 'TYPE=hashmap_atomic', 'HAS_INIT'], holds: false },
];

export function* pmemobj(setting: Setting): Iterable<Result> {
  const { folder } = setting;
  if (!isOnPath('clang') || !existsSync(EXAMPLES)) return yield skipped('libpmemobj', 'clang and libpmemobj-dev');

  const cases = folder && join(folder, '..', 'cases', 'pmemobj');
  const names = cases && existsSync(cases) ? readdirSync(cases).filter((name) => /^example-.*\.c$/.test(name)) : [];
  for (const file of [join('examples', 'c', 'bank.c'), ...names.map((name) => join(cases!, name))]) {
    const { milliseconds, trivial, isComplete } = checkC(setting, file, {}, INCLUDES);
    const work = `${basename(file)}, without clang, against a trivial check`;
    yield provided(atMost(work, against(milliseconds, trivial), milliseconds / trivial, 10), 'complete', isComplete);
  }

  for (const { source, macros, holds = true } of MAPS) {
    const [few, many] = [FEW, MANY].map((inserts) => {
      const defines = [`SOURCE="${source}"`, `INSERTS=${inserts}`, ...macros].map((macro) => `-D${macro}`);
      return checkC(setting, join('bench', 'programs', 'pmdk-map.c'), {}, [...INCLUDES, ...defines]);
    });
    const work = `PMDK's ${basename(source)}: ${MANY} inserts and ${MANY / 2} removals, against half as many`;
    const growth = atMost(
      work,
      against(many.milliseconds, few.milliseconds),
      many.milliseconds / few.milliseconds,
      (MANY / FEW) ** 2,
    );
    yield provided(growth, 'complete within the default limits', many.isComplete && many.clean === holds);
  }
}
