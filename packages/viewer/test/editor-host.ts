/** The webview's page in a plain browser, with the test in the editor's place and the real checker behind it. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { singleSource } from '@afterimage/core';
import { answer, runHere } from '@afterimage/driver';
import { type HostMessage, type ViewerDocument, type ViewerMessage, webviewPage } from '@afterimage/viewer';
import type { Browser, Page } from 'playwright-core';
import { THEMES } from './themes.js';

export class EditorHost {
  readonly received: ViewerMessage[] = [];
  /** Exceptions, and whatever the content security policy blocked. */
  readonly errors: string[] = [];
  /** While this is set, answers wait in it. */
  held?: HostMessage[];
  private document?: ViewerDocument;

  private constructor(readonly page: Page) {}

  /** `dist` holds the built viewer. */
  static async start(browser: Browser, dist: string, source: string): Promise<EditorHost> {
    const host = new EditorHost(await browser.newPage({ viewport: { width: 900, height: 760 } }));
    const { page } = host;
    page.on('pageerror', (error) => host.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && host.errors.push(message.text()));
    await page.exposeFunction('toHost', (message: ViewerMessage) => host.receive(message));
    await page.addInitScript(`window.acquireVsCodeApi = () => ({
      postMessage: (message) => void toHost(message),
      getState: () => (window.name ? JSON.parse(window.name) : undefined),
      setState: (state) => (window.name = JSON.stringify(state)),
    })`);
    const file = join(dist, 'webview.html');
    writeFileSync(
      file,
      webviewPage({ scriptUri: 'viewer.js', styleUri: 'viewer.css', cspSource: 'file:', nonce: 'test' }),
    );
    host.document = await checked(source);
    await page.goto(pathToFileURL(file).href);
    await page.getByRole('heading', { name: host.document.path }).waitFor();
    return host;
  }

  async edit(source: string, path?: string): Promise<void> {
    this.document = await checked(source, path);
    await this.send({ type: 'document', document: this.document, freshness: 'current' });
  }

  /** The same text, with a report that has something more to say. */
  note(text: string): Promise<void> {
    const report = { ...this.document!.report!, notes: [text] };
    return this.send({ type: 'document', document: { ...this.document!, report }, freshness: 'current' });
  }

  send(message: HostMessage): Promise<void> {
    const deliver = (json: string): void =>
      void window.dispatchEvent(new MessageEvent('message', { data: JSON.parse(json) }));
    return this.page.evaluate(deliver, JSON.stringify(message));
  }

  last<Type extends ViewerMessage['type']>(type: Type): (ViewerMessage & { type: Type }) | undefined {
    return this.received.findLast((message): message is ViewerMessage & { type: Type } => message.type === type);
  }

  setTheme(name: keyof typeof THEMES): Promise<void> {
    return this.page.evaluate(
      ([className, variables]) => {
        document.body.className = className;
        for (const [variable, color] of variables) document.documentElement.style.setProperty(variable, color);
      },
      [name, THEMES[name]] as const,
    );
  }

  private async receive(message: ViewerMessage): Promise<void> {
    this.received.push(message);
    if (message.type === 'ready') await this.send({ type: 'document', document: this.document!, freshness: 'current' });
    if (message.type !== 'request') return;
    const reply = await answer(
      { run: runHere },
      { input: { sources: singleSource(this.document!.source), language: 'pmem' } },
      message,
    );
    const response: HostMessage = { type: 'response', id: message.id, ...reply };
    if (this.held) this.held.push(response);
    else if (!this.page.isClosed()) await this.send(response);
  }
}

async function checked(source: string, path = 'my log.pmem'): Promise<ViewerDocument> {
  const outcome = await runHere({ kind: 'check', input: { sources: singleSource(source), language: 'pmem' } });
  const results = outcome.status === 'done' ? { lowered: outcome.lowered, report: outcome.value } : {};
  return { uri: `file:///${encodeURI(path)}`, path, source, ...results };
}
