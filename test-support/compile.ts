import type { CompileOptions, Program } from '@afterimage/core';
import { compile } from '@afterimage/language';

/** The program of a text that must be valid. */
export function programOf(text: string, options?: CompileOptions): Program {
  const { program, findings } = compile(text, options);
  if (program) return program;
  const errors = findings.map(({ span, message }) => `${span.line}:${span.column}: ${message}`);
  throw new Error(`${errors.join('\n')}\n${text}`);
}
