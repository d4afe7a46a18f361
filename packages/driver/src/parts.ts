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

/** What a part has found. A front end that numbers things as it meets them adds its findings as they are `shown`. */
export interface PartResult<Shown = never> {
  verdicts: Verdicts;
  /** See `Share.onPlan`. Absent if a limit came first. */
  plan?: string;
  shown?: Shown;
}

interface PartContent extends PartNumber, Omit<PartResult<unknown>, 'verdicts'> {
  afterimage: string;
  /** A hash of all that decides verdicts. */
  program: string;
  verdicts: Omit<Verdicts, 'coverage'> & { coverage?: number[] };
}

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex');

export const partReason = ({ index, count }: PartNumber): string =>
  `it is only part ${index} of ${count}, for 'afterimage merge'`;

/** Gives the verdicts of the part, and the text of its file. */
export function judgePart(
  program: Program,
  part: PartNumber,
  job: Job,
): { verdicts: Verdicts; file: string } | Invalid {
  if (!canSplit(program, job)) return inputError("Only the engine 'fast' can split a search, under the x86 models.");
  let plan: string | undefined;
  const share = { index: part.index - 1, count: part.count, onPlan: (text: string) => void (plan = text) };
  const verdicts = judge(program, { ...job, share });
  return { verdicts, file: writePart(programKey(program), part, { verdicts, plan }) };
}

export function mergeParts(program: Program, files: readonly { path: string; text: string }[]): Verdicts | Invalid {
  const parts = readParts(programKey(program), files);
  if ('status' in parts) return parts;
  return mergeVerdicts(
    program,
    parts.map(({ verdicts }) => verdicts),
  );
}

/** `key` is all that decides the program's verdicts. */
export function writePart<Shown>(key: string, part: PartNumber, { verdicts, plan, shown }: PartResult<Shown>): string {
  const content: PartContent = {
    afterimage: VERSION,
    program: digestOf(key),
    ...part,
    plan: plan && digestOf(plan),
    verdicts: { ...verdicts, coverage: verdicts.coverage && [...verdicts.coverage] },
    shown,
  };
  return `${JSON.stringify({ version: 1, checksum: digestOf(JSON.stringify(content)), content })}\n`;
}

/** Refuses anything but each part of one split of this program, once. */
export function readParts<Shown = never>(
  key: string,
  files: readonly { path: string; text: string }[],
): PartResult<Shown>[] | Invalid {
  const digest = digestOf(key);
  const parts = new Map<number, PartContent & { path: string }>();
  for (const { path, text } of files) {
    const part = contentOf(text);
    if (part === undefined) return inputError(`'${path}' is not what 'check --part' has written, or it is damaged.`);
    if (part.afterimage !== VERSION)
      return inputError(`'${path}' is from Afterimage ${part.afterimage}, and this is ${VERSION}.`);
    if (part.program !== digest)
      return inputError(
        `'${path}' is from another program. Give the same source, model, -D, --option and --property as the parts had; for C, also the same headers, flags and clang.`,
      );
    const [first] = parts.values();
    if (first && first.count !== part.count)
      return inputError(`'${path}' is one of ${part.count} parts, but '${first.path}' is one of ${first.count}.`);
    if (parts.has(part.index))
      return inputError(`'${path}' and '${parts.get(part.index)!.path}' are both part ${part.index}.`);
    const stranger = part.plan && [...parts.values()].find(({ plan }) => plan && plan !== part.plan);
    if (stranger) return inputError(`'${path}' and '${stranger.path}' have divided the search in different ways.`);
    parts.set(part.index, { ...part, path });
  }
  const [{ count }] = parts.values();
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  const missing = numbers.filter((index) => !parts.has(index));
  if (missing.length > 0)
    return inputError(
      `Of ${count} parts, ${missing.length > 1 ? 'these are' : 'this is'} missing: ${missing.join(', ')}.`,
    );
  return numbers.map((index) => {
    const { verdicts, shown } = parts.get(index)!;
    const coverage = verdicts.coverage && Uint8Array.from(verdicts.coverage);
    return { verdicts: { ...verdicts, coverage }, shown: shown as Shown };
  });
}

function contentOf(text: string): PartContent | undefined {
  try {
    const { checksum, content } = JSON.parse(text) as { checksum: unknown; content: PartContent };
    return checksum === digestOf(JSON.stringify(content)) ? content : undefined;
  } catch {
    return undefined;
  }
}
