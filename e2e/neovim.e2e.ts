import { execFile } from 'node:child_process';
import { cpSync, chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { BUGGY, CORRECT } from '../test-support/editor-programs.js';
import { buildProduct, ROOT } from '../test-support/product.js';
import { findTool } from './tools.js';

test('Neovim, set up as the manual says, gets diagnostics, a hover and a quick fix', async () => {
  const home = dirname(await buildProduct());
  const executable = join(home, 'bin', 'afterimage');
  cpSync(join(ROOT, 'bin', 'afterimage.cjs'), executable);
  chmodSync(executable, 0o755);
  const [, setUp] = /```lua\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs', 'editor.md'), 'utf8'))!;
  writeFileSync(join(home, 'init.lua'), setUp);
  writeFileSync(join(home, 'publish.pmem'), BUGGY);
  cpSync(join(import.meta.dirname, 'neovim.lua'), join(home, 'use.lua'));

  const PATH = [dirname(executable), process.env.PATH].join(delimiter);
  const { stdout } = await promisify(execFile)(
    findTool('nvim'),
    ['--headless', '-n', '-i', 'NONE', '-u', 'init.lua', 'publish.pmem', '-c', 'luafile use.lua'],
    { cwd: home, env: { ...process.env, PATH, XDG_CACHE_HOME: home, XDG_STATE_HOME: home }, timeout: 280_000 },
  );

  expect(JSON.parse(stdout)).toEqual({
    diagnostics: expect.arrayContaining([
      expect.objectContaining({ code: 'crash-state', lnum: 8, message: expect.stringContaining('flag = 1, data = 0') }),
      expect.objectContaining({ code: 'missing-fence', lnum: 4 }),
    ]),
    hover: expect.stringMatching(/NVM just after this statement[^]*2 states/),
    lens: '✓ holds under px86, 1 crash',
  });
  expect(readFileSync(join(home, 'publish.pmem'), 'utf8')).toBe(CORRECT);
});
