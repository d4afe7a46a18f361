import type * as ast from '../generated/ast.js';
import { note, Problem } from '../problem.js';
import type { ParsedFile } from './load.js';

interface ConstantInFile {
  node: ast.Constant;
  file: ParsedFile;
}

/**
 * For each constant that gives way to another of its name: that one, whose file imports all the others. The modules of
 * the library share their constants, so to import one of them is enough.
 */
export function findOverrides(files: readonly ParsedFile[], problems: Problem[]): Map<ast.Constant, ast.Constant> {
  const namesakes = new Map<string, ConstantInFile[]>();
  for (const file of files) {
    // A second one in the same file is an error like any other name that is declared twice.
    const seen = new Set<string>();
    for (const node of file.file?.declarations ?? []) {
      if (node.$type !== 'Constant' || !node.name || seen.has(node.name.text)) continue;
      seen.add(node.name.text);
      namesakes.set(node.name.text, [...(namesakes.get(node.name.text) ?? []), { node, file }]);
    }
  }
  const overrides = new Map<ast.Constant, ast.Constant>();
  for (const all of namesakes.values()) {
    if (all.length === 1) continue;
    const own = all.filter(({ file }) => file.origin.kind === 'file');
    const winner = own.length === 0 ? all[0] : own.find((candidate) => importsAllOthers(candidate, all));
    if (!winner) note(problems, undecided(own.at(-1)!, all));
    const { node: counted } = winner ?? all[0];
    for (const { node } of all) if (node !== counted) overrides.set(node, counted);
  }
  return overrides;
}

function importsAllOthers({ file }: ConstantInFile, all: readonly ConstantInFile[]): boolean {
  const reached = reachedFrom(file);
  const inLibrary = all.filter((each) => each.file.origin.kind === 'library');
  const reachesLibrary = inLibrary.some((each) => reached.has(each.file));
  return all.every((each) => (inLibrary.includes(each) ? reachesLibrary : reached.has(each.file)));
}

function reachedFrom(file: ParsedFile): Set<ParsedFile> {
  const reached = new Set([file]);
  for (const each of reached) for (const imported of each.imports) reached.add(imported);
  return reached;
}

function undecided({ node, file }: ConstantInFile, all: readonly ConstantInFile[]): Problem {
  const reached = reachedFrom(file);
  const other = all.find((each) => !reached.has(each.file))!;
  const clash = `'${node.name.text}' is also a constant of '${other.file.origin.path}'`;
  return new Problem(node.name, `${clash}. Declare it in a file that imports both, and that value will count.`);
}
