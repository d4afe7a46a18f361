/** One search as parts that separate processes run, and the files that carry their results to a merge. */
import { createHash } from 'node:crypto';
import { canSplit, type Job, judge, mergeVerdicts, type Verdicts } from '@afterimage/checker';
import { type Program, programKey } from '@afterimage/core';
import { inputError, type Invalid } from './outcome.js';
import { VERSION } from './product.js';

/** Part `index` of `count`, from 1. */
export interface PartNumber {
  index: number;
  count: number;
}

interface PartContent extends PartNumber {
  afterimage: string;
  /** A hash of all that decides verdicts. */
  program: string;
  verdicts: Omit<Verdicts, 'coverage'> & { coverage?: number[] };
}

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex');

/** Gives the verdicts of the part, and the text of its file. */
export function judgePart(
  program: Program,
  part: PartNumber,
  job: Job,
): { verdicts: Verdicts; file: string } | Invalid {
  if (!canSplit(program, job))
    return inputError(
      "Only the engine 'fast' can split a search, under the x86 models, and not for C or with 'option restart'.",
    );
  const verdicts = judge(program, { ...job, share: { index: part.index - 1, count: part.count } });
  const content: PartContent = {
    afterimage: VERSION,
    program: digestOf(programKey(program)),
    ...part,
    verdicts: { ...verdicts, coverage: verdicts.coverage && [...verdicts.coverage] },
  };
  return {
    verdicts,
    file: `${JSON.stringify({ version: 1, checksum: digestOf(JSON.stringify(content)), content })}\n`,
  };
}

/** Refuses anything but each part of one split of this program, once. */
export function mergeParts(program: Program, files: readonly { path: string; text: string }[]): Verdicts | Invalid {
  const digest = digestOf(programKey(program));
  const parts = new Map<number, PartContent & { path: string }>();
  for (const { path, text } of files) {
    const part = contentOf(text);
    if (part === undefined) return inputError(`'${path}' is not what 'check --part' has written, or it is damaged.`);
    if (part.afterimage !== VERSION)
      return inputError(`'${path}' is from Afterimage ${part.afterimage}, and this is ${VERSION}.`);
    if (part.program !== digest)
      return inputError(
        `'${path}' is from another program. Give the same source, model, -D, --option and --property as the parts had.`,
      );
    const [first] = parts.values();
    if (first && first.count !== part.count)
      return inputError(`'${path}' is one of ${part.count} parts, but '${first.path}' is one of ${first.count}.`);
    if (parts.has(part.index))
      return inputError(`'${path}' and '${parts.get(part.index)!.path}' are both part ${part.index}.`);
    parts.set(part.index, { ...part, path });
  }
  const [{ count }] = parts.values();
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  const missing = numbers.filter((index) => !parts.has(index));
  if (missing.length > 0)
    return inputError(
      `Of ${count} parts, ${missing.length > 1 ? 'these are' : 'this is'} missing: ${missing.join(', ')}.`,
    );
  const verdicts = numbers.map((index) => parts.get(index)!.verdicts);
  return mergeVerdicts(
    program,
    verdicts.map((each) => ({ ...each, coverage: each.coverage && Uint8Array.from(each.coverage) })),
  );
}

function contentOf(text: string): PartContent | undefined {
  try {
    const { checksum, content } = JSON.parse(text) as { checksum: unknown; content: PartContent };
    return checksum === digestOf(JSON.stringify(content)) ? content : undefined;
  } catch {
    return undefined;
  }
}
