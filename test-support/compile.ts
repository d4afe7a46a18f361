import { type CompileOptions, type Lowered, type Program, singleSource } from '@afterimage/core';
import { compile } from '@afterimage/language';

export const compileText = (text: string, options?: CompileOptions) => compile(singleSource(text), options);

/** Of a text that must be valid. */
export function loweredOf(text: string, options?: CompileOptions): Lowered {
  const { program, info, findings } = compileText(text, options);
  if (program) return { program, info };
  const errors = findings.map(({ span, message }) => `${span.line}:${span.column}: ${message}`);
  throw new Error(`${errors.join('\n')}\n${text}`);
}

export const programOf = (text: string, options?: CompileOptions): Program => loweredOf(text, options).program;
