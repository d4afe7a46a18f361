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

  /** Until the server has answered, VS Code shows the lenses that a file had when it was last open, as plain text. */
  async clickLens(text: string, effect: Locator): Promise<void> {
    await this.lens(text).and(this.page.locator('a')).click();
    await effect.waitFor();
  }

  /** The command saves the layout first, which a reload of the page may not. */
  async reload(): Promise<void> {
    await Promise.all([this.page.waitForEvent('load'), this.command('Developer: Reload Window')]);
  }

  async closeAllEditors(): Promise<void> {
    const tabs = this.page.locator('.tabs-container .tab');
    for (let open = await tabs.count(); open > 0; open--) {
      await tabs.first().click();
      await tabs.first().and(this.page.locator('.active')).waitFor();
      await this.command('View: Revert and Close Editor');
      await tabs.nth(open - 1).waitFor({ state: 'detached' });
    }
  }

  async open(name: string): Promise<void> {
    await this.page.getByRole('treeitem', { name, exact: true }).first().click();
    await this.page.locator('.tab.active', { hasText: name }).first().waitFor();
    // The palette lists the commands that are enabled when it opens: ours once extensions are read and the file has a status.
    await this.statusBar.locator('[id="status.editor.mode"]', { hasNotText: 'Plain Text' }).waitFor();
    if (/\.(pmem|litmus)$/i.test(name))
      await this.statusBar
        .getByLabel(/^Afterimage: /)
        .first()
        .waitFor();
    await this.command('View: Focus First Editor Group');
  }

  async command(title: string): Promise<void> {
    // A webview that has the focus passes keys on like this, but not while it is loading.
    await this.page.locator('.monaco-workbench').dispatchEvent('keydown', { key: 'F1', code: 'F1', keyCode: 112 });
    await this.page.locator('.quick-input-box input').fill(`>${title}`);
    await this.row(title).click();
  }

  async pick(label: string): Promise<void> {
    await this.page.locator('.quick-input-box input').fill(label);
    await this.row(label).click();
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
    const hover = this.page.locator('.monaco-hover', { hasText: expected });
    await this.command('Show or Focus Hover');
    const text = await hover.innerText();
    await this.page.keyboard.press('Escape');
    return text;
  }

  /** An overlay swallows clicks on the list, so this uses the keyboard. */
  async applyFirstQuickFix(title: string): Promise<void> {
    const first = this.page.locator('.action-widget .monaco-list-row.focused', { hasText: title });
    // The light bulb comes once the check has ended.
    await this.page.locator('.monaco-editor [class*="codicon-"][class*="lightbulb"]:visible').first().waitFor();
    await this.page.keyboard.press('Control+.');
    await first.waitFor();
    await this.page.keyboard.press('Enter');
  }

  private row(label: string): Locator {
    const rows = this.page.locator('.quick-input-list .monaco-list-row');
    return rows.filter({ has: this.page.getByText(label, { exact: true }) }).first();
  }
}
