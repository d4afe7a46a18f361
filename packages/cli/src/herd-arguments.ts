import { join } from 'node:path';
import { readTextFile } from '@afterimage/driver';
import { HerdUsageError, translateHerdArguments } from '@afterimage/litmus';
import { stderr } from './output/terminal.js';
import { UsageError } from './status.js';

/** The arguments of `litmus`, with herd7's flags and configuration files put into our flags. */
export function withoutHerdFlags(given: string[]): string[] {
  try {
    const { args, ignored } = translateHerdArguments(given, readConfiguration);
    const flags = [...new Set(ignored)].map((flag) => `-${flag}`).join(', ');
    if (flags !== '') stderr.line(`note: ignored, since only 'afterimage graph' draws: ${flags}.`);
    return args;
  } catch (error) {
    throw error instanceof HerdUsageError ? new UsageError(error.message) : error;
  }
}

function readConfiguration(path: string, folders: string[]): string {
  const first = readTextFile(path);
  if ('text' in first) return first.text;
  for (const folder of folders) {
    const file = readTextFile(join(folder, path));
    if ('text' in file) return file.text;
  }
  throw new UsageError(`The configuration '${path}' cannot be read: ${first.problem}.`);
}
