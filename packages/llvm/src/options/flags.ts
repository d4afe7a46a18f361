/** A flag that may be handed to clang. If it names a file or a folder, that is `path`, the next argument. */
export interface ClangFlag {
  name: string;
  path?: string;
}

export interface SortedFlags {
  allowed: ClangFlag[];
  /** Indexes of the words that are not known to be harmless. */
  refused: number[];
}

const WITH_PATH = /^(-I|-isystem|-iquote|-idirafter|-include(?!-)|-imacros)(.*)$/s;
const MACRO = /^(-[DU])(.*)$/s;
const MACRO_TEXT = /^[A-Za-z_$][\w$]*([=(][^\r\n\0]*)?$/;

const DIALECTS = [
  ...['exceptions', 'rtti', 'builtin', 'common', 'wrapv', 'strict-aliasing', 'strict-overflow', 'permissive'],
  ...['signed-char', 'unsigned-char', 'short-enums', 'gnu89-inline', 'ms-extensions', 'char8_t', 'access-control'],
  ...['threadsafe-statics', 'sized-deallocation', 'aligned-new', 'aligned-allocation', 'delete-null-pointer-checks'],
  ...['inline', 'inline-functions', 'unroll-loops', 'vectorize', 'slp-vectorize', 'tree-vectorize'],
];

const PASSED = [
  /^-std=[a-z0-9+:]+$/,
  /^-(ansi|pthread)$/,
  /^-O[0-3sgz]?$/,
  /^-m(arch|tune)=[\w-]+$/,
  /^-m(no-)?(sse[\d.a]*|ssse3|avx[\w.-]*|mmx|bmi2?|fma|f16c|aes|sha|pclmul|popcnt|lzcnt|crc32|adx|movbe|cx16)$/,
  /^-m(no-)?(clwb|clflushopt|cldemote|movdiri|movdir64b|rtm|prfchw|rdrnd|rdseed|xsave\w*|fsgsbase|waitpkg)$/,
  new RegExp(`^-f(no-)?(${DIALECTS.join('|')})$`),
  /^-Wno-[\w+=-]+$/,
];

/** Usual in a build, and without bearing on what the program does. */
const IGNORED = [
  /^-[lL]./,
  /^-(w|c|m64|pipe|pedantic(-errors)?|g|g[0-3]|ggdb\d?|gdwarf(-\d)?)$/,
  /^-W(?![lap],)[\w+=-]*$/,
  /^-f(no-)?(pic|pie|PIC|PIE|omit-frame-pointer|stack-protector[\w-]*|visibility[\w=-]*|diagnostics-color[\w=]*)$/,
];

/** Their argument is the next word, which must not be taken for a flag of its own. */
const WITH_ARGUMENT = /^(-X[\w-]+|-mllvm|-[ox]|-M[FTQJ]|-include-pch|-isysroot|--sysroot|-target|-arch|--config)$/;

/** The first processor with persistent memory stands in for this machine, so that all machines check the same code. */
const NATIVE = 'cascadelake';

/** An allow-list: include paths, macros, the dialect, target features and the level of optimisation. */
export function sortFlags(words: readonly string[]): SortedFlags {
  const sorted: SortedFlags = { allowed: [], refused: [] };
  for (let i = 0; i < words.length; i++) {
    const [index, word] = [i, words[i]];
    const [, name, joined] = WITH_PATH.exec(word) ?? MACRO.exec(word) ?? [];
    if (name !== undefined) {
      const flag = flagWithValue(name, joined || (words[++i] ?? ''));
      if (flag) sorted.allowed.push(flag);
      else sorted.refused.push(index);
    } else if (PASSED.some((pattern) => pattern.test(word))) {
      sorted.allowed.push({ name: word.replace(/=native$/, `=${NATIVE}`) });
    } else if (!IGNORED.some((pattern) => pattern.test(word))) {
      sorted.refused.push(index);
      if (WITH_ARGUMENT.test(word)) i++;
    }
  }
  return sorted;
}

function flagWithValue(name: string, value: string): ClangFlag | undefined {
  if (MACRO.test(name)) return MACRO_TEXT.test(value) ? { name: name + value } : undefined;
  return value === '' || value.includes('\0') ? undefined : { name, path: value };
}
