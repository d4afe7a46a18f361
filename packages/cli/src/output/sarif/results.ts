import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  type Finding,
  type FindingCode,
  type Fix,
  LineIndex,
  type Lowered,
  type Span,
  type Witness,
} from '@afterimage/core';
import { MANUAL, realPath } from '@afterimage/driver';
import { witnessSteps } from '@afterimage/render';
import type * as Sarif from 'sarif';
import { STANDARD_INPUT } from '../../files/read.js';
import type { CheckedProgram } from '../checked.js';
import { pathOf } from '../findings.js';
import { findingFingerprinter, lineHasher } from './fingerprints.js';

export const CODES = Object.keys(MANUAL) as FindingCode[];

/** GitHub shows no more steps or places of a result, and refuses the whole log at ten times as many. */
const [MAX_STEPS, MAX_RELATED] = [1000, 100];

/** Of a longer witness, the rest of the steps are those that lead up to its end. */
const FIRST_STEPS = 200;

export function resultsOf(checked: CheckedProgram): Sarif.Result[] {
  const { sources, lowered, report } = checked;
  const linesOf = onceForEach((file) => new LineIndex(sources[file]?.text ?? '', file));
  const hasherOf = onceForEach((file) => lineHasher(sources[file]?.text ?? ''));
  const artifact = onceForEach((file): Sarif.ArtifactLocation => ({ uri: uriOf(pathOf(checked, { file })) }));
  const at = (span: Span): Sarif.Location => ({
    physicalLocation: { artifactLocation: artifact(span.file), region: region(span) },
  });
  const fix = ({ title, edits }: Fix): Sarif.Fix => ({
    description: message(title),
    artifactChanges: [...new Set(edits.map(({ file }) => file))].map((edited) => ({
      artifactLocation: artifact(edited),
      replacements: edits
        .filter(({ file }) => file === edited)
        .map(({ start, end, text }) => ({
          deletedRegion: region(linesOf(edited).span(start, end)),
          insertedContent: { text },
        })),
    })),
  });
  const fingerprint = findingFingerprinter();
  return [...report.findings, ...(report.suppressed ?? [])].map((finding, index) => {
    const { code, span, related, witness, fixes } = finding;
    return {
      ruleId: code,
      ruleIndex: CODES.indexOf(code),
      level: level(finding.severity),
      message: message(finding.message),
      locations: [at(span)],
      suppressions: index < report.findings.length ? [] : [{ kind: 'inSource' }],
      partialFingerprints: {
        'afterimage/v1': fingerprint(code, linesOf(span.file).lineText(span.line)),
        primaryLocationLineHash: hasherOf(span.file)(span.line),
      },
      relatedLocations: related
        ?.slice(0, MAX_RELATED)
        .map((note, id) => ({ id, ...at(note.span), message: message(note.message) })),
      stacks: stacksOf(finding, at),
      codeFlows: witness && lowered && codeFlows(lowered, witness, (place) => at(place ?? span)),
      fixes: fixes && distinct(fixes.filter(({ edits }) => edits.length > 0).map(fix)),
    };
  });
}

/** A related place that is a `call` leads to the nearest earlier one that is not, or to the finding itself. */
function stacksOf({ span, related = [] }: Finding, at: (span: Span) => Sarif.Location): Sarif.Stack[] | undefined {
  const chains = [[span]];
  for (const place of related.slice(0, MAX_RELATED)) {
    if (place.call) chains.at(-1)!.push(place.span);
    else chains.push([place.span]);
  }
  const stacks = distinct(chains.filter(({ length }) => length > 1).map((chain) => stackOf(chain.map(at))));
  return stacks.length > 0 ? stacks : undefined;
}

const stackOf = (locations: Sarif.Location[]): Sarif.Stack => ({ frames: locations.map((location) => ({ location })) });

/** One flow for each thread; `executionOrder` interleaves them. Crashes and persists belong to the memory. */
function codeFlows(lowered: Lowered, witness: Witness, at: (span?: Span) => Sarif.Location): Sarif.CodeFlow[] {
  const steps = witnessSteps(lowered, witness);
  const omitted = steps.length - MAX_STEPS + 1;
  if (omitted > 1)
    steps.splice(FIRST_STEPS, omitted, { ...steps[FIRST_STEPS], text: `${omitted} steps are left out here.` });
  const flows = new Map<string, Sarif.ThreadFlowLocation[]>();
  steps.forEach(({ text, thread = '(memory)', span, calls = [] }, index) => {
    if (!flows.has(thread)) flows.set(thread, []);
    flows.get(thread)?.push({
      executionOrder: index + 1,
      location: { ...at(span), message: message(text) },
      ...(calls.length > 0 && {
        nestingLevel: calls.length,
        stack: stackOf([span, ...calls].map((place) => at(place))),
      }),
    });
  });
  const threadFlows = [...flows].map(([id, locations]) => ({ id, locations }));
  return threadFlows.length > 0 ? [{ threadFlows }] : [];
}

/** Relative to the current folder where possible, and past symbolic links, as code scanning services expect. */
export function uriOf(path: string): string {
  if (path === STANDARD_INPUT) return 'stdin';
  const real = realPath(path);
  const below = relative(realPath('.'), real) || '.';
  if (isAbsolute(below) || below.split(sep)[0] === '..')
    return pathToFileURL(real).href.replace(/[[\]|^]/g, encodeURIComponent);
  return below.split(sep).map(encodeURIComponent).join('/');
}

/** In a SARIF message, `[text](target)` is a link, and braces belong to placeholders (3.11.5, 3.11.6). */
export const message = (text: string): Sarif.Message => ({
  text: text.replace(/\[([^[\]]*)\](?=\()/g, '\\[$1\\]').replace(/[{}]/g, '$&$&'),
});

export function level(severity: string): Sarif.Result.level {
  if (severity === 'hint') return 'note';
  return severity.startsWith('error') ? 'error' : 'warning';
}

const region = ({ line, column, endLine, endColumn }: Span): Sarif.Region => ({
  startLine: line,
  startColumn: column,
  endLine,
  endColumn,
});

const distinct = <T>(items: T[]): T[] => [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];

function onceForEach<T>(make: (file: number) => T): (file: number) => T {
  const made: T[] = [];
  return (file) => (made[file] ??= make(file));
}
