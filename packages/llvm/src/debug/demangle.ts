const ABBREVIATIONS = new Map(
  Object.entries({ t: 'std', a: 'std::allocator', s: 'std::string', i: 'std::istream', o: 'std::ostream' }),
);

/** The qualified name in a C++ symbol, up to any template arguments, and then the symbol itself. Other names stay as they are. */
export function demangled(symbol: string): string {
  const parts: string[] = [];
  const component = /S([tasio])|(\d+)|([CD])\d/y;
  component.lastIndex = /^_Z(?:T[VIS])?L?N?K?/.exec(symbol)?.[0].length ?? symbol.length;
  const isNested = /^_Z(?:T[VIS])?N/.test(symbol);
  for (let match; (isNested || parts.length === 0 || parts.join() === 'std') && (match = component.exec(symbol));) {
    const [, abbreviation, length, special] = match;
    if (length) parts.push(symbol.slice(component.lastIndex, (component.lastIndex += Number(length))));
    else parts.push(special ? `${special === 'D' ? '~' : ''}${parts.at(-1)}` : ABBREVIATIONS.get(abbreviation)!);
  }
  return parts.length === 0 ? symbol : `${parts.join('::')} (${symbol})`;
}
