import { type Lowered, MAIN_FILE, type ModelName, type Sources } from '@afterimage/core';
import { type Gathered, type Language, type Limits, toReport } from '@afterimage/driver';
import type { Draft } from './draft.js';
import { Drafter } from './drafter.js';
import { showProgress } from './progress.js';
import { type CheckedDraft, LastResult } from './results.js';
import type { Obstacle, Session } from './session.js';
import { SideSearches } from './side-searches.js';

/** How long typing must pause before the text is compiled, and before it is checked. */
const PAUSE_MILLISECONDS = { compile: 100, check: 500 };

interface RunningCheck {
  draft: Draft;
  controller: AbortController;
  ended?: Promise<void>;
}

/** The main file of a program, what is known about it, and the check that is finding out more. */
export class CheckedFile {
  /** Overrides the text's own, until the text declares another. */
  model?: ModelName;
  /** Why the last check could not start. */
  obstacle?: Obstacle;
  closed = false;
  /** Those of the last draft: asking for them compiles nothing. */
  dependencies: string[] = [];

  readonly questions = new SideSearches(() => this.changed());

  private readonly drafter: Drafter;
  private readonly last = new LastResult();
  private lastLowered?: { sources: Sources; lowered: Lowered };
  private declaredModel?: string;
  private present?: Draft;
  private current?: RunningCheck;
  private timers: NodeJS.Timeout[] = [];

  constructor(
    private readonly session: Session,
    readonly uri: string,
    readonly language: Language,
    private readonly changed: () => void,
  ) {
    this.drafter = new Drafter(session, uri, language);
  }

  /** The present text. It is compiled when first asked for, so a burst of edits costs one compilation. */
  get draft(): Draft {
    if (this.present === undefined) {
      const draft = (this.present = this.newDraft());
      this.dependencies = draft.dependencies;
      if (draft.lowered) this.lastLowered = { sources: draft.sources, lowered: draft.lowered };
      const known = this.session.reports.get(draft.key);
      this.last.follow(draft, known && { draft, lowered: draft.lowered, ...known, stage: 'settled' });
    }
    return this.present;
  }

  /** What was last known, of the present text or an earlier one. */
  get latest(): CheckedDraft | undefined {
    void this.draft;
    return this.last.get(this.drafter.config.config);
  }

  /** What is true of the present text. */
  get result(): CheckedDraft | undefined {
    const { latest } = this;
    return latest?.draft.key === this.draft.key ? latest : undefined;
  }

  /** Counts the changes of `latest`. */
  get revision(): number {
    void this.latest;
    return this.last.revision;
  }

  get lowered(): Lowered | undefined {
    return this.draft.lowered ?? this.result?.lowered;
  }

  /** The latest text that is known to have a program. */
  get lastValid(): { sources: Sources; lowered: Lowered } | undefined {
    const { draft, lowered } = this.latest ?? {};
    return draft?.needsCompiler ? lowered && { sources: draft.sources, lowered } : this.lastLowered;
  }

  get limits(): Limits {
    return this.session.limitsUnder(this.drafter.config.config);
  }

  /** Whether the user has to ask for each check. */
  get isManual(): boolean {
    const { path } = this.draft.sources[MAIN_FILE];
    return this.session.settings.checkOn === 'manual' || this.drafter.config.excludes(path);
  }

  /** Whether there is a search to stop. */
  get running(): boolean {
    return this.current !== undefined || this.questions.anyIsLong;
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
    void this.draft;
    const own = model && this.drafter.draft(this.session.documents.textAt(this.uri), undefined).lowered?.program.model;
    this.model = own && own.name === model ? undefined : model;
    this.present = undefined;
    void this.check();
  }

  /** Checks the present text, unless its answer is known or on its way. Resolves when that check ends. */
  async check(): Promise<void> {
    const { draft, result } = this;
    this.changed();
    if (!draft.isCheckable || this.isSettled) return this.abandon();
    // A search under way for the same program is worth finishing. Not so with old names, or repairs of the old text.
    const isRepairing = result?.report.status === 'complete' && !draft.needsCompiler;
    const isOfUse = this.checking && this.current!.draft.hasNamesOf(draft);
    if (isRepairing ? this.current?.draft.key !== draft.key : !isOfUse) this.start(draft);
    await this.current?.ended;
  }

  /** Checks again, because the settings have changed. */
  checkAfresh(): void {
    this.abandon();
    this.present = undefined;
    if (this.draft.isCheckable) this.start(this.draft);
  }

  /** What a task needs to ask about a draft. */
  async gather(draft: Draft, signal: AbortSignal): Promise<Gathered> {
    if (!draft.needsCompiler)
      return {
        input: draft.input,
        errors: [],
        dependencies: draft.dependencies,
      };
    return this.session.gather(this.uri, { ...draft.input, model: draft.input.options?.model }, signal);
  }

  /** Ends every search, and keeps what each found. */
  stop(): void {
    this.current?.controller.abort();
    this.questions.stop();
  }

  close(): void {
    this.closed = true;
    this.timers.forEach(clearTimeout);
    this.stop();
    this.abandon();
    this.session.pool.forget(this.uri);
  }

  /** Whether the verdicts are known but the fixes and hints are not. */
  get needsAdvice(): boolean {
    const { result } = this;
    return result?.report.status === 'complete' && (result.moved === true || result.stage === 'partial');
  }

  private newDraft(): Draft {
    const draft = this.drafter.draft(this.session.documents.textAt(this.uri), this.model);
    if (!draft.lowered) return draft;
    const isRedeclared = draft.declaredModel !== this.declaredModel;
    this.declaredModel = draft.declaredModel;
    if (!isRedeclared || this.model === undefined) return draft;
    this.model = undefined;
    return this.newDraft();
  }

  private get isSettled(): boolean {
    return this.result?.stage === 'settled' && !this.result.moved;
  }

  /** Advice alone takes neither a search nor a compiler, except for C, so every mode gets it. */
  private afterPause(): void {
    const checksOnPause = this.session.settings.checkOn === 'typing' || this.uri.startsWith('untitled:');
    if ((checksOnPause && !this.isManual) || (this.needsAdvice && !this.draft.needsCompiler)) void this.check();
  }

  private start(draft: Draft): void {
    this.abandon();
    this.obstacle = draft.needsCompiler ? this.session.compilerObstacle() : undefined;
    if (!this.obstacle) {
      const check: RunningCheck = (this.current = {
        draft,
        controller: new AbortController(),
      });
      const progress = showProgress(this.session, this.uri, () => check.controller.abort());
      check.ended = this.run(check, progress.report)
        .finally(progress.end)
        .then((settled) => (settled && this.needsAdvice ? this.check() : undefined));
    }
    this.changed();
  }

  /** Says whether it has settled its draft, and was still wanted. */
  private async run(check: RunningCheck, onProgress: (states: number) => void): Promise<boolean> {
    const { session, limits } = this;
    const { signal } = check.controller;
    const started = Date.now();
    const gathered = await this.gather(check.draft, signal);
    if (check.draft.needsCompiler && !signal.aborted) {
      check.draft = this.drafter.learn(check.draft, gathered);
      this.present = undefined;
      this.changed();
      if (this.isSettled && session.reports.has(this.draft.key)) this.abandon();
    }
    const { draft } = check;
    const receive = (result: Omit<CheckedDraft, 'draft'>): void => {
      this.last.receive(this.draft, {
        draft,
        ...result,
        lowered: draft.lowered ?? result.lowered,
      });
      this.changed();
    };
    const task = {
      kind: 'check',
      input: gathered.input,
      limits,
      spentSeconds: (Date.now() - started) / 1000,
    } as const;
    const outcome =
      gathered.errors.length > 0 && !signal.aborted
        ? ({ status: 'invalid', findings: gathered.errors } as const)
        : await session.pool.run(task, {
            key: this.uri,
            signal,
            onProgress,
            onReport: (report, lowered) => this.current === check && receive({ report, lowered, stage: 'partial' }),
          });

    const report = toReport(task, outcome);
    const lowered = outcome.status === 'invalid' ? undefined : outcome.lowered;
    const settled = outcome.status === 'done' && report.status === 'complete' && !signal.aborted;
    if (settled)
      session.reports.set(draft.key, {
        report,
        ...(draft.needsCompiler && { lowered }),
      });
    if (this.current !== check) return false;
    this.current = undefined;
    receive({ report, lowered, stage: settled ? 'settled' : 'ended' });
    return settled;
  }

  /** Cancels the check, and ignores its answer. */
  private abandon(): void {
    this.current?.controller.abort();
    this.current = undefined;
  }
}
