import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { basename, delimiter, isAbsolute, join, resolve } from 'node:path';

export const OLDEST_CLANG = 14;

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
    const path =
      basename(wanted) === wanted ? onPath(wanted) : [resolve(wanted), resolve(programName(wanted))].find(isExecutable);
    return path ? { path } : { problem: `'${wanted}' is set as the path of clang, but there is no such program.` };
  }
  const path = onPath('clang') ?? numberedNames().map(onPath).find(Boolean);
  if (path) return { path };
  return { problem: `Checking C and C++ needs clang ${OLDEST_CLANG} or later, and none was found. ${INSTALL_ADVICE}` };
}

/** Not the relative ones: they would find a program in the folder that is being checked. */
function pathFolders(): string[] {
  const { PATH = '', ProgramFiles = '' } = process.env;
  const listed = PATH.split(delimiter);
  // Windows allows quotes here, and LLVM's installer does not add its folder.
  const onWindows = [...listed.map((folder) => folder.replaceAll('"', '')), join(ProgramFiles, 'LLVM', 'bin')];
  return (process.platform === 'win32' ? onWindows : listed).filter((folder) => isAbsolute(folder));
}

const programName = (name: string): string =>
  process.platform === 'win32' && !/\.exe$/i.test(name) ? `${name}.exe` : name;

function onPath(name: string): string | undefined {
  return pathFolders()
    .map((folder) => join(folder, programName(name)))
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
