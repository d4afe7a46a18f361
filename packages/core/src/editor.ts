/** What the language server and an editor say to each other beyond the Language Server Protocol. */
import type { ModelName } from './model.js';
import type { Sources } from './source.js';
import type { Request, Target, ViewerDocument } from './viewing.js';

/** The client capability, under `experimental`, of an editor that has the panel and takes the notifications below. */
export interface PanelCapability {
  afterimagePanel?: boolean;
  /** The workspace is not trusted: no compiler runs, and `afterimage.json` raises no limit. */
  afterimageRestricted?: boolean;
}

export interface Notifications {
  /** Whenever a file's status changes. */
  'afterimage/status': FileStatus;
  /** A file has no status any more. */
  'afterimage/unchecked': { uri: string };
  /** A lens was clicked. */
  'afterimage/show': { uri: string; target: Target };
}

export interface EditorRequests {
  /** The latest checked text of a file; null if it is not open. */
  'afterimage/document': { params: { uri: string }; result: CheckedText | null };
  /** A question about a text that `afterimage/document` gave. */
  'afterimage/ask': { params: { uri: string; text: CheckedTextKey; request: Request }; result: unknown };
}

/** The arguments of each `workspace/executeCommand`. */
export interface ServerCommands {
  'afterimage.server.check': [uri: string];
  /** Without a file, stops every check. */
  'afterimage.server.stop': [uri?: string];
  /** Without a model, returns to the file's own. */
  'afterimage.server.setModel': [uri: string, model?: ModelName];
  'afterimage.server.explain': [uri: string, target: Target];
  /** As given by a code action, to a client that takes only commands. */
  'afterimage.server.applyFix': [uri: string, fix: { texts: string; edit: object }];
}

export interface CheckedTextKey {
  /** The main file's text. */
  source: string;
  /** Every file, the main one too. */
  sources?: Sources;
  language: 'pmem' | 'litmus' | 'c';
  /** Overrides the text's own. */
  model?: ModelName;
}

/** `uris` runs parallel to `sources`. */
export type CheckedText = CheckedTextKey & Pick<ViewerDocument, 'lowered' | 'report'> & { uris: string[] };

export type Verdict = 'holds' | 'fails' | 'checking' | 'out-of-date' | 'unchecked' | 'incomplete';

/** The one record behind the lenses, the gutter and the status bar. */
export interface FileStatus {
  uri: string;
  /** 0 if the file is not open. */
  version: number;
  /** The main file of the program that the verdict is about. Another than `uri` for an import or a header. */
  program: string;
  /** Of the whole file, so a failed assertion counts too. */
  verdict: Verdict | 'invalid';
  /** The verdict in a few words: "1 of 2 fails". */
  summary: string;
  /** Whether there is a check to stop. It may be for older text, or be looking for repairs. */
  running: boolean;
  /** Whether `afterimage/document` gives the present text with a report. */
  current: boolean;
  /** Changes whenever the answer to `afterimage/document` does. */
  revision: number;
  model?: ModelName;
  modelOverridden: boolean;
  fittingModels: ModelName[];
  properties: PropertyStatus[];
  notes: string[];
}

export interface PropertyStatus {
  /** Counts from 0. */
  line: number;
  verdict: Verdict;
  /** The verdict with its scope: "holds under px86, 1 crash". */
  summary: string;
  /** What there is to look at: a run, or the axiom behind an invariant or against a state. */
  evidence?: 'witness' | 'why' | 'why-not';
}
