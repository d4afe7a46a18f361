import { type CompileOptions, singleSource } from '@afterimage/core';
import type { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';

export const compileTest = (text: string, options?: CompileOptions, compilePmem?: typeof compile) =>
  compileLitmus(singleSource(text), options, compilePmem);
