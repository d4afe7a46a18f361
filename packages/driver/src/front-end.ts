import type { CompileOptions, Sources } from '@afterimage/core';
import type { CompiledLitmus } from '@afterimage/litmus';
import type { Input } from './task.js';

export type FrontEnd = (sources: Sources, options?: CompileOptions) => CompiledLitmus;

/** Loaded on demand: Langium takes longer to start than a hundred litmus tests take to check. */
export async function loadFrontEnd({ language, options }: Omit<Input, 'sources'>): Promise<FrontEnd> {
  if (language === 'pmem') return (await import('@afterimage/language')).compile;
  const { compileLitmus } = await import('@afterimage/litmus');
  const compilePmem = options?.properties?.length ? await loadFrontEnd({ language: 'pmem' }) : undefined;
  return (sources, given) => compileLitmus(sources, given, compilePmem);
}
