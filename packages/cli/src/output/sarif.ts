import { createHash } from 'node:crypto';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  LineIndex,
  type Finding,
  type FindingCode,
  type Fix,
  type Lowered,
  type Span,
  type Witness,
} from '@afterimage/core';
import { MANUAL, manualEntry } from '@afterimage/driver';
import { witnessSteps } from '@afterimage/render';
import type * as Sarif from 'sarif';
import { STANDARD_INPUT } from '../files/read.js';
import { VERSION } from '../version.js';
import type { Checked, Printer } from './checked.js';
import { pathOf } from './findings.js';
import { stdout } from './terminal.js';

const CODES = Object.keys(MANUAL) as FindingCode[];

/** Prints one SARIF 2.1.0 log for all files. */
export function sarifPrinter(): Printer {
  const results: Sarif.Result[][] = [];
  let executionSuccessful = true;
  return {
    add(checked) {
      results.push(resultsOf(checked));
      executionSuccessful &&= checked.report.status !== 'invalid';
    },
    end() {
      const run: Sarif.Run = {
        tool: { driver: { name: 'Afterimage', version: VERSION, rules: CODES.map(rule) } },
        invocations: [{ executionSuccessful }],
        columnKind: 'utf16CodeUnits',
        newlineSequences: ['\r\n', '\n', '\r'],
        results: results.flat(),
      };
      const $schema = 'https://json.schemastore.org/sarif-2.1.0.json';
      stdout.json({ $schema, version: '2.1.0', runs: [run] } satisfies Sarif.Log);
    },
  };
}

const rule = (code: FindingCode): Sarif.ReportingDescriptor => ({
  id: code,
  shortDescription: { text: MANUAL[code].summary },
  fullDescription: { text: MANUAL[code].text.replaceAll('\n', ' ') },
  help: { text: MANUAL[code].text, markdown: manualEntry(code) },
  defaultConfiguration: { level: level(MANUAL[code].severity) },
});

function level(severity: string): Sarif.Result.level {
  if (severity === 'hint') return 'note';
  return severity.startsWith('error') ? 'error' : 'warning';
}

function resultsOf(checked: Checked): Sarif.Result[] {
  const { sources, lowered, report } = checked;
  const indexes: LineIndex[] = [];
  const linesOf = (file: number): LineIndex => (indexes[file] ??= new LineIndex(sources[file]?.text ?? '', file));
  const artifact = (file: number): Sarif.ArtifactLocation => ({ uri: uriOf(pathOf(checked, { file })) });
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
  const fingerprint = fingerprinter(linesOf);
  return report.findings.map((finding) => ({
    ruleId: finding.code,
    ruleIndex: CODES.indexOf(finding.code),
    level: level(finding.severity),
    message: message(finding.message),
    locations: [at(finding.span)],
    partialFingerprints: { 'afterimage/v1': fingerprint(finding) },
    relatedLocations: finding.related?.map((note, id) => ({ id, ...at(note.span), message: message(note.message) })),
    codeFlows: finding.witness && lowered && codeFlows(lowered, finding.witness, (span) => at(span ?? finding.span)),
    fixes: finding.fixes && distinct(finding.fixes.filter(({ edits }) => edits.length > 0).map(fix)),
  }));
}

/** One flow for each thread; `executionOrder` interleaves them. Crashes and persists belong to the memory. */
function codeFlows(lowered: Lowered, witness: Witness, at: (span?: Span) => Sarif.Location): Sarif.CodeFlow[] {
  const flows = new Map<string, Sarif.ThreadFlowLocation[]>();
  witnessSteps(lowered, witness).forEach(({ text, thread = '(memory)', span }, index) => {
    if (!flows.has(thread)) flows.set(thread, []);
    flows.get(thread)?.push({ executionOrder: index + 1, location: { ...at(span), message: message(text) } });
  });
  const threadFlows = [...flows].map(([id, locations]) => ({ id, locations }));
  return threadFlows.length > 0 ? [{ threadFlows }] : [];
}

/** Names a finding by the text of its line, so that it keeps its identity when lines move. */
function fingerprinter(linesOf: (file: number) => LineIndex): (finding: Finding) => string {
  const seen = new Map<string, number>();
  return ({ code, span }) => {
    const content = `${code} ${linesOf(span.file).lineText(span.line).replace(/\s+/g, '')}`;
    const hash = createHash('sha256').update(content).digest('hex').slice(0, 16);
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    return `${hash}:${seen.get(hash)}`;
  };
}

/** Relative to the current folder where possible, as code scanning services expect. */
function uriOf(path: string): string {
  if (path === STANDARD_INPUT) return 'stdin';
  const below = relative(process.cwd(), path) || '.';
  if (isAbsolute(below) || below.split(sep)[0] === '..')
    return pathToFileURL(resolve(path)).href.replace(/[[\]|^]/g, encodeURIComponent);
  return below.split(sep).map(encodeURIComponent).join('/');
}

/** In a SARIF message, `[text](target)` is a link and `{0}` a placeholder. */
const message = (text: string): Sarif.Message => ({
  text: text.replace(/\[([^[\]]*)\](?=\()/g, '\\[$1\\]').replace(/\{(\d+)\}/g, '{{$1}}'),
});

const region = ({ line, column, endLine, endColumn }: Span): Sarif.Region => ({
  startLine: line,
  startColumn: column,
  endLine,
  endColumn,
});

const distinct = <T>(items: T[]): T[] => [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
