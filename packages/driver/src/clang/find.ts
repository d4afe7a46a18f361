import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { basename, delimiter, isAbsolute, join, resolve } from 'node:path';

export const OLDEST_CLANG = 14;

const EXTENSION = process.platform === 'win32' ? '.exe' : '';

const HOW_TO_INSTALL: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "with 'xcode-select --install'",
  win32: "with 'winget install LLVM.LLVM'",
};

export const INSTALL_ADVICE =
  `Install it ${HOW_TO_INSTALL[process.platform] ?? "with 'apt install clang' or 'dnf install clang'"}, ` +
  'or set AFTERIMAGE_CLANG to its path.';

/** The one that is `named`, or that AFTERIMAGE_CLANG names; else `clang` on the PATH, or the highest `clang-N`. */
export function findClang(named?: string): { path: string } | { problem: string } {
  const wanted = named || process.env.AFTERIMAGE_CLANG;
  if (wanted) {
    const path = basename(wanted) === wanted ? onPath(wanted) : [resolve(wanted)].find(isExecutable);
    return path ? { path } : { problem: `'${wanted}' is set as the path of clang, but there is no such program.` };
  }
  const path = onPath('clang') ?? numberedNames().map(onPath).find(Boolean);
  if (path) return { path };
  return { problem: `Checking C and C++ needs clang ${OLDEST_CLANG} or later, and none was found. ${INSTALL_ADVICE}` };
}

/** Not the relative ones: they would find a program in the folder that is being checked. */
const pathFolders = (): string[] => (process.env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder));

function onPath(name: string): string | undefined {
  const file = name.endsWith(EXTENSION) ? name : name + EXTENSION;
  return pathFolders()
    .map((folder) => join(folder, file))
    .find(isExecutable);
}

function numberedNames(): string[] {
  const versions = pathFolders()
    .flatMap(namesIn)
    .map((name) => Number(/^clang-(\d+)(\.exe)?$/.exec(name)?.[1]))
    .filter((version) => version >= OLDEST_CLANG);
  return versions.sort((a, b) => b - a).map((version) => `clang-${version}`);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
