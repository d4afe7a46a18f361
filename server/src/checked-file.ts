import { isDeepStrictEqual } from 'node:util';
import { MAIN_FILE, type ModelName, type Report } from '@afterimage/core';
import { type Config, gatherTexts, type Language, type Limits, toReport, triage } from '@afterimage/driver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { pathOfUri } from './documents.js';
import { Draft } from './draft.js';
import { moveReport } from './move.js';
import { QUIET_MILLISECONDS, showProgress } from './progress.js';
import type { Session } from './session.js';

/** How long typing must pause before the text is compiled, and before it is checked. */
const PAUSE_MILLISECONDS = { compile: 100, check: 500 };

/** A report, with the text that its places refer to. */
export interface Result {
  draft: Draft;
  report: Report;
  /**
   * `partial`: its check had not ended. `ended`: its check was cut short, and another might find more.
   * `settled`: there is no more to find.
   */
  stage: 'partial' | 'ended' | 'settled';
  /** It was made for other text that means the same, so it has no fixes and may use old names. */
  moved?: boolean;
}

interface Check {
  draft: Draft;
  controller: AbortController;
  ended: Promise<void>;
}

/** The main file of a program, what is known about it, and the check that is finding out more. */
export class CheckedFile {
  /** Overrides the text's own. */
  model?: ModelName;
  /** The latest text that had a program. */
  lastValid?: Draft;
  /** Counts the changes of `latest`. */
  revision = 0;
  closed = false;
  /** Those of the last draft: asking for them compiles nothing. */
  dependencies: string[] = [];

  private config: Config = {};
  private excluded = false;
  private triaged?: { of: Result; config: Config; result: Result };
  private present?: Draft;
  private kept?: Result;
  private current?: Check;
  private timers: NodeJS.Timeout[] = [];
  /** The searches for the panel, and whether each has taken long enough to be worth a Stop. */
  private readonly questions = new Map<AbortController, { long: boolean }>();

  constructor(
    private readonly session: Session,
    readonly document: TextDocument,
    readonly language: Language,
    private readonly changed: () => void,
  ) {}

  get uri(): string {
    return this.document.uri;
  }

  /** The present text. It is compiled when first asked for, so a burst of edits costs one compilation. */
  get draft(): Draft {
    if (this.present === undefined) {
      const main = { path: pathOfUri(this.uri) ?? '', text: this.document.getText() };
      const settings = this.session.gatherSettings(this.uri, this.language, this.model);
      if (!isDeepStrictEqual(this.config, settings.config.config)) this.revision++;
      this.config = settings.config.config;
      this.excluded = settings.config.excludes(main.path);
      const draft = (this.present = new Draft(gatherTexts(main, settings)));
      this.dependencies = draft.dependencies;
      if (draft.lowered) this.lastValid = draft;
      const report = this.session.reports.get(draft.key);
      if (report) this.keep({ draft, report, stage: 'settled' });
      else if (this.kept) this.keep(this.kept);
      else this.revision++;
    }
    return this.present;
  }

  /** What is true of the present text. */
  get result(): Result | undefined {
    const { key } = this.draft;
    return this.kept?.draft.key === key ? this.latest : undefined;
  }

  /** The same, or else what was last known of an earlier text. */
  get latest(): Result | undefined {
    void this.draft;
    const { kept, config } = this;
    if (kept && (this.triaged?.of !== kept || this.triaged.config !== config)) {
      const covers = kept.stage === 'partial' ? 'verdicts' : 'all';
      const report = triage(kept.report, kept.draft.input, { severities: config.severities, covers });
      this.triaged = { of: kept, config, result: { ...kept, report } };
    }
    return kept && this.triaged?.result;
  }

  get limits(): Limits {
    return this.session.limitsUnder(this.config);
  }

  /** Whether the user has to ask for each check. */
  get isManual(): boolean {
    void this.draft;
    return this.excluded || this.session.settings.checkOn === 'manual';
  }

  /** Whether there is a search to stop. */
  get running(): boolean {
    return this.current !== undefined || [...this.questions.values()].some(({ long }) => long);
  }

  /** Whether the running check will tell us about the present text. */
  get checking(): boolean {
    return this.current?.draft.means(this.draft) ?? false;
  }

  /** The URI of one of the present sources. */
  uriOf(file: number): string {
    return file === MAIN_FILE ? this.uri : this.session.documents.uriOf(this.draft.sources[file].path);
  }

  /** One of its texts has changed. */
  invalidate(): void {
    this.present = undefined;
    this.timers.forEach(clearTimeout);
    this.timers = [
      setTimeout(this.changed, PAUSE_MILLISECONDS.compile),
      setTimeout(() => this.afterPause(), PAUSE_MILLISECONDS.check),
    ];
  }

  setModel(model: ModelName | undefined): void {
    this.model = model;
    this.present = undefined;
    void this.check();
  }

  /** Checks the present text, unless its answer is known or on its way. Resolves when that check ends. */
  async check(): Promise<void> {
    const { draft, result } = this;
    this.changed();
    if (!draft.lowered || (result?.stage === 'settled' && !result.moved)) return this.abandon();
    // A search under way for the same program is worth finishing. Repairs are not: they are edits of the old text.
    const worthFinishing = result?.report.status === 'complete' ? this.current?.draft.key === draft.key : this.checking;
    if (!worthFinishing) this.start(draft);
    await this.current?.ended;
  }

  /** Checks again, because the limits have changed. */
  checkAfresh(): void {
    this.abandon();
    if (this.draft.lowered) this.start(this.draft);
  }

  /** Does a search other than the check, which `stop` ends too. */
  async ask<T>(search: (stopped: AbortSignal) => Promise<T>): Promise<T> {
    const [controller, question] = [new AbortController(), { long: false }];
    this.questions.set(controller, question);
    const timer = setTimeout(() => {
      question.long = true;
      this.changed();
    }, QUIET_MILLISECONDS);
    try {
      return await search(controller.signal);
    } finally {
      clearTimeout(timer);
      this.questions.delete(controller);
      if (question.long) this.changed();
    }
  }

  /** Ends every search, and keeps what each found. */
  stop(): void {
    this.current?.controller.abort();
    for (const controller of this.questions.keys()) controller.abort();
  }

  close(): void {
    this.closed = true;
    this.timers.forEach(clearTimeout);
    this.stop();
    this.abandon();
    this.session.pool.forget(this.uri);
  }

  /** Whether the verdicts are known but the fixes and hints are not. They take no new search, so every mode gets them. */
  get needsAdvice(): boolean {
    const { result } = this;
    return result?.report.status === 'complete' && (result.moved === true || result.stage === 'partial');
  }

  private afterPause(): void {
    const { checkOn } = this.session.settings;
    const neverSaved = this.uri.startsWith('untitled:');
    if ((!this.isManual && (checkOn === 'typing' || neverSaved)) || this.needsAdvice) void this.check();
  }

  private start(draft: Draft): void {
    this.abandon();
    const controller = new AbortController();
    this.current = { draft, controller, ended: this.run(draft, controller) };
    this.changed();
  }

  private async run(draft: Draft, controller: AbortController): Promise<void> {
    const { session, uri } = this;
    const isCurrent = (): boolean => this.current?.controller === controller;
    const task = { kind: 'check', input: draft.input, limits: this.limits } as const;
    const progress = showProgress(session, uri, () => controller.abort());
    const outcome = await session.pool.run(task, {
      key: uri,
      signal: controller.signal,
      onProgress: progress.report,
      onReport: (report) => isCurrent() && this.receive({ draft, report, stage: 'partial' }),
    });
    progress.end();

    const report = toReport(task, outcome);
    const settled = outcome.status === 'done' && report.status === 'complete' && !controller.signal.aborted;
    if (settled) session.reports.set(draft.key, report);
    if (!isCurrent()) return;
    this.current = undefined;
    this.receive({ draft, report, stage: settled ? 'settled' : 'ended' });
    if (settled && this.needsAdvice) await this.check();
  }

  private receive(result: Result): void {
    const known = this.result && this.kept;
    if (!known || (result.draft.means(this.draft) && !saysLess(result, known))) this.keep(result);
    this.changed();
  }

  /** Moves the result along to the present text, if it holds there. */
  private keep(result: Result): void {
    const { draft } = this;
    const movable = result.draft.key !== draft.key && result.draft.means(draft);
    const kept = movable
      ? { draft, report: moveReport(result.report, result.draft, draft), stage: result.stage, moved: true }
      : result;
    if (kept !== this.kept) this.revision++;
    this.kept = kept;
  }

  /** Cancels the check, and ignores its answer. */
  private abandon(): void {
    this.current?.controller.abort();
    this.current = undefined;
  }
}

/** A second check of one program must not take away what the first has shown, only to bring it back. */
const saysLess = ({ report, stage }: Result, known: Result): boolean =>
  known.report.status === 'complete' &&
  (report.status !== 'complete' || (stage === 'partial' && report.findings.length < known.report.findings.length));
