/** herd7's command line, its configuration files and its lists of tests. */

/** The paths in an `@list` file, relative to its folder. One whose base name starts with `@` is another list. */
export function listEntries(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !/^[#%]/.test(line));
}

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Variants by which herd7 builds other events or values, whatever the model. */
const BUILT_IN_VARIANTS = words(`
  success instr specialx0 normw deps instances weakpredicated noinit cutoff unaligned self ifetch kvm vmsa s128 lkmmv1
  lkmmv2 memtag mte morello neon sve sme asl fullscdepend splittedrmw switchdepscwrite switchdepscresult lrscdiffok`);

/** For a variant that the model does not ask for. Any other such variant changes nothing. */
export const variantProblem = (name: string): string | undefined =>
  BUILT_IN_VARIANTS.includes(name.toLowerCase()) ? `herd7's variant '${name}' is not supported.` : undefined;

/** Our flags for those of herd7's that take a value. */
const TRANSLATED: Record<string, (value: string) => string[]> = {
  model: (file) => ['--model', file],
  cat: (file) => ['--model', file],
  I: (folder) => ['--include', folder],
  include: (folder) => ['--include', folder],
  'set-libdir': (folder) => ['--include', folder],
  variant: (names) => ['--variant', names],
  unroll: (count) => ['--option', `unroll=${count}`],
  timeout: (seconds) => ['--timeout', seconds],
};

/** Flags that change nothing if their value matches. */
const HARMLESS: Record<string, RegExp> = {
  macros: /(^|[\\/])c11\.def$/,
  archcheck: /^/,
  optace: /^(false|iico)$/,
  exit: /^/,
  debug: /^/,
  verbose: /^/,
  switch: /^/,
  speedcheck: /^false$/,
  through: /^none$/,
  ...Object.fromEntries(words('initwrites badexecs badflag checkfilter').map((flag) => [flag, /^true$/])),
  ...Object.fromEntries(
    words('hexa outcomereads strictskip cycles candidates statelessrc11').map((flag) => [flag, /^false$/]),
  ),
};

const DRAWING = words(`
  o suffix view show showflag nshow graph dotmode dotcom dotheader showevents mono scale xscale yscale dsiy siwidth ptscale
  boxscale showthread shift edgemerge labelinit showlegend showkind shortlegend squished fixedsize extrachars showobserved
  brackets texmacros tikz showpo showinitrf showfinalrf initrfpos finalrfpos oneinit initpos showinitwrites threadposy doshow
  unshow symetric noid classes showraw splines margin pad sep fontname fontsize edgefontsizedelta penwidth arrowsize edgeattr
  overlap relabel withbox labelbox movelabel`);

const DRAWING_WITHOUT_VALUE = words('gv evince preview web');
const HARMLESS_WITHOUT_VALUE = words('v q');

/** `-I`, `-D`, `-j` and `-m` are ours too, and may have their value attached. */
const OWN_FLAG = /^(-$|--|-h$|-[DI]|-j\d*$|-m$)/;

export interface HerdArguments {
  args: string[];
  /** The flags that only draw. */
  ignored: string[];
}

export class HerdUsageError extends Error {}

/**
 * Puts herd7's flags into ours, and leaves all other arguments. `readConfiguration` is given the folders of `-I` so far.
 * Throws a `HerdUsageError`.
 */
export function translateHerdArguments(
  given: readonly string[],
  readConfiguration: (path: string, folders: string[]) => string,
): HerdArguments {
  const result: HerdArguments = { args: [], ignored: [] };
  const folders = given.filter((_, index) => given[index - 1] === '-I');

  function apply(flag: string, value: string | undefined, open: readonly string[]): void {
    const title = open.length > 0 ? `The setting '${flag}' of ${open.at(-1)}` : `herd7's flag '-${flag}'`;
    const isKnown =
      flag === 'conf' || Object.hasOwn(TRANSLATED, flag) || Object.hasOwn(HARMLESS, flag) || DRAWING.includes(flag);
    if (!isKnown) throw new HerdUsageError(`${title} is not supported.`);
    if (value === undefined || value === '') throw new HerdUsageError(`${title} needs a value.`);
    if (flag === 'conf') return configure(value, open);
    if (Object.hasOwn(TRANSLATED, flag)) result.args.push(...TRANSLATED[flag](value));
    else if (DRAWING.includes(flag)) result.ignored.push(flag);
    else if (!HARMLESS[flag].test(value))
      throw new HerdUsageError(`${title} is not supported with the value '${value}'.`);
    if (flag === 'include') folders.push(value);
  }

  function configure(path: string, open: readonly string[]): void {
    if (open.includes(path)) throw new HerdUsageError(`The configuration ${path} includes itself.`);
    for (const line of listEntries(readConfiguration(path, folders))) {
      const [key] = words(line);
      apply(key, line.slice(key.length).trim(), [...open, path]);
    }
  }

  for (let index = 0; index < given.length; index++) {
    const argument = given[index];
    const flag = argument.slice(1);
    if (argument === '--') return { ...result, args: [...result.args, ...given.slice(index)] };
    if (!argument.startsWith('-') || (OWN_FLAG.test(argument) && flag !== 'I') || /^-\d/.test(argument))
      result.args.push(argument);
    else if (flag === 'help') result.args.push('--help');
    else if (DRAWING_WITHOUT_VALUE.includes(flag)) result.ignored.push(flag);
    else if (!HARMLESS_WITHOUT_VALUE.includes(flag)) apply(flag, given[++index], []);
  }
  return result;
}
