import type { CompileOptions } from '@afterimage/core';
import type { CompiledLitmus } from '@afterimage/litmus';
import type { Input } from './task.js';

export type FrontEnd = (text: string, options?: CompileOptions) => CompiledLitmus;

/** Loaded on demand: Langium takes longer to start than a hundred litmus tests take to check. */
export async function loadFrontEnd({ language, options }: Omit<Input, 'text'>): Promise<FrontEnd> {
  if (language === 'pmem') return (await import('@afterimage/language')).compile;
  const { compileLitmus } = await import('@afterimage/litmus');
  const compilePmem = options?.properties?.length ? await loadFrontEnd({ language: 'pmem' }) : undefined;
  return (text, given) => compileLitmus(text, given, compilePmem);
}
