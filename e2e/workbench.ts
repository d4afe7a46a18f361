import type { FrameLocator, Locator, Page } from 'playwright-core';

/** What a person does in VS Code, and where they look. */
export class Workbench {
  constructor(readonly page: Page) {}

  /** The editor of the first group; the panel opens in the second. */
  get editor(): Locator {
    return this.page.locator('.editor-instance .monaco-editor').first();
  }

  get panel(): FrameLocator {
    return this.page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');
  }

  get statusBar(): Locator {
    return this.page.locator('.statusbar');
  }

  /** Monaco draws spaces as U+00A0, which a string given to `hasText` matches. */
  line(text: string): Locator {
    return this.editor.locator('.view-line', { hasText: text });
  }

  lens(text: string): Locator {
    return this.editor.locator('.codelens-decoration').getByText(text);
  }

  /** The picture beside the first property. */
  gutterMark(): Promise<string> {
    const mark = this.editor.locator('.glyph-margin-widgets [class*="TextEditorDecorationType"]').first();
    return mark.evaluate((element) => getComputedStyle(element).backgroundImage);
  }

  /** VS Code rebuilds lenses as it sees fit, and loses a click that comes meanwhile. So this waits for a quiet second. */
  async clickLens(text: string): Promise<void> {
    for (let settled = false; !settled;) {
      const element = await this.lens(text).elementHandle();
      await this.page.waitForTimeout(1000);
      settled = await element!.evaluate(({ isConnected }) => isConnected);
    }
    await this.lens(text).click();
  }

  async closeAllEditors(): Promise<void> {
    const tabs = this.page.locator('.tabs-container .tab');
    for (let open = await tabs.count(); open > 0; open--) {
      await tabs.first().click();
      await this.command('View: Revert and Close Editor');
      await tabs.nth(open - 1).waitFor({ state: 'detached' });
    }
  }

  async open(name: string): Promise<void> {
    await this.page.getByRole('treeitem', { name, exact: true }).first().click();
    await this.page.locator('.tab.active', { hasText: name }).first().waitFor();
    await this.command('View: Focus First Editor Group');
  }

  async command(title: string): Promise<void> {
    await this.page.keyboard.press('F1');
    await this.pick(title, `>${title}`);
  }

  async pick(label: string, query = label): Promise<void> {
    await this.page.locator('.quick-input-box input').fill(query);
    const rows = this.page.locator('.quick-input-list .monaco-list-row');
    await rows
      .filter({ has: this.page.getByText(label, { exact: true }) })
      .first()
      .click();
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.page.keyboard.press('Control+g');
    await this.page.locator('.quick-input-box input').fill(`:${line}:${column}`);
    await this.page.keyboard.press('Enter');
    await this.statusBar.getByText(`Ln ${line}, Col ${column}`).waitFor();
  }

  /** Gives the whole text of the hover, once it has the expected part. */
  async hover(line: number, column: number, expected: string): Promise<string> {
    await this.goTo(line, column);
    await this.command('Show or Focus Hover');
    const hover = this.page.locator('.monaco-hover', { hasText: expected });
    const text = await hover.innerText();
    await this.page.keyboard.press('Escape');
    return text;
  }

  /** An overlay swallows clicks on the list, so this uses the keyboard. */
  async applyFirstQuickFix(title: string): Promise<void> {
    await this.page.keyboard.press('Control+.');
    await this.page.locator('.action-widget .monaco-list-row.focused', { hasText: title }).waitFor();
    await this.page.keyboard.press('Enter');
  }
}
