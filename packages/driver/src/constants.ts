import { loadCompiler } from './front-end.js';
import type { Input } from './task.js';

/** Which of some names are constants of a program. Of an invalid one: those that it mentions. */
export async function constantsAmong(names: string[], input: Input): Promise<string[]> {
  const words = new Set(input.sources.flatMap(({ text }) => text.match(/[\p{L}\p{N}_]+/gu) ?? []));
  const mentioned = names.filter((name) => words.has(name));
  // The bundled library has constants too.
  if (mentioned.length === 0 && !words.has('import')) return [];
  const { info } = (await loadCompiler(input))(input.sources, input.options);
  return info ? names.filter((wanted) => info.constants.some(({ name }) => name === wanted)) : mentioned;
}
