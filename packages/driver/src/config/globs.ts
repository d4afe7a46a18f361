import * as nodePath from 'node:path';
import { Minimatch } from 'minimatch';

/**
 * Whether a path, or a folder that holds it, matches one of some globs, which start at `folder`. A glob without a slash
 * matches a name at any depth.
 */
export function globMatcher(globs: readonly string[], folder: string, paths = nodePath): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const onWindows = paths.sep === '\\';
  const options = { dot: true, nocase: onWindows, windowsPathsNoEscape: onWindows, nocomment: true, nonegate: true };
  const slashed = (path: string): string => path.replaceAll(paths.sep, '/');
  const patterns = globs.map((glob) => {
    const bare = slashed(glob).replace(/(?<=.)\/+$/, '');
    const isName = !bare.includes('/');
    return { isName, matcher: new Minimatch(isName ? bare : bare.replace(/^(\.\/)+/, ''), options) };
  });
  return (path) => {
    const [below, whole] = [paths.relative(folder, path), paths.resolve(path)].map((each) => slashed(each).split('/'));
    const stems = [below, whole].flatMap((names) => names.map((_, at) => names.slice(0, at + 1).join('/')));
    const anchored = (matcher: Minimatch): string[] =>
      stems.filter((stem) => paths.isAbsolute(stem) === paths.isAbsolute(matcher.pattern));
    return patterns.some(({ isName, matcher }) =>
      (isName ? below : anchored(matcher)).some((each) => matcher.match(each)),
    );
  };
}
