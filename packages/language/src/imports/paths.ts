/** What a host needs to gather the sources of a program. It loads no parser. */

export interface NamedFiles {
  /** As they are written, without those of the library. */
  imports: string[];
  /** The path in `model "my.cat";`. */
  model?: string;
}

const COMMENT = String.raw`//[^\r\n]*|/\*[^]*?(?:\*/|$)`;
const TOKEN = new RegExp(String.raw`${COMMENT}|"[^"\r\n]*"|\w+|\S`, 'g');

/** The files that a text names. Their paths are relative to it. */
export function filesNamedIn(text: string): NamedFiles {
  const imports = new Set<string>();
  let model: string | undefined;
  let previous = '';
  for (const [token] of text.includes('"') ? text.matchAll(TOKEN) : []) {
    if (token.startsWith('//') || token.startsWith('/*')) continue;
    const path = token.length > 2 && token.startsWith('"') ? token.slice(1, -1) : undefined;
    if (path !== undefined && previous === 'import' && !isLibraryPath(path)) imports.add(path);
    if (path !== undefined && previous === 'model') model ??= path;
    previous = token;
  }
  return { imports: [...imports], ...(model !== undefined && { model }) };
}

export const isLibraryPath = (path: string): boolean => path.startsWith('std/');

/** The path of the file that `written` names in the file `from`, as far as the spelling alone can tell. */
export function joinPaths(from: string, written: string): string {
  const folder = /^([\\/]|[a-z]:)/i.test(written) ? '' : from.replace(/[^\\/]*$/, '');
  const steps: string[] = [];
  for (const step of (folder + written).split(/[\\/]+/))
    if (step === '..' && steps.length > 0 && steps.at(-1) !== '..') steps.pop();
    else if (step !== '.') steps.push(step);
  return steps.join('/');
}
