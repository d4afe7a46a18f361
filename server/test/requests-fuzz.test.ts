import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ErrorCodes, type ResponseError } from 'vscode-languageserver/node.js';
import { BUGGY, CORRECT, STORE_BUFFERING, WRITE_SKEW } from '../../test-support/editor-programs.js';
import { fuzzing } from '../../test-support/fuzz.js';
import { buildProduct } from '../../test-support/product.js';
import { Editor, type File } from './editor.js';

const dist = await buildProduct();

const STRUCTURED = `const N = 2;
struct Node { val, next = -1 }
persistent head = -1, pool[N]: Node;
def linked(i) = i == -1 || pool[i].val != 0;
proc put(ref cell, v) { cell := v; persist(cell); }
thread w[i in 0..N] { put(pool[i].val, i + 1); let old := xchg(head, i); }
recovery { assert(linked(head)); }
invariant linked(head);
`;

const near = fc.record({ line: fc.nat(12), character: fc.nat(30) });
const position = fc.oneof({ arbitrary: near, weight: 9 }, fc.record({ line: fc.nat(), character: fc.nat() }));
const range = fc.tuple(position, fc.nat(2), fc.nat(6)).map(([start, lines, characters]) => ({
  start,
  end: { line: start.line + lines, character: start.character + characters },
}));
const fragment = fc.oneof(
  fc.constantFrom(
    '',
    ' ',
    '\n',
    '\r\n',
    ';',
    '{',
    '}',
    '(',
    '/*',
    '//',
    '𝑥',
    '\ud835',
    'sfence;',
    'data',
    '1',
    '|',
    '<b>`',
  ),
  fc.constant('('.repeat(5000)),
  fc.string({ unit: 'binary', maxLength: 4 }),
);
const junk = fc.jsonValue({ maxDepth: 2 });

const TEXT_REQUESTS = [
  'hover',
  'completion',
  'signatureHelp',
  'definition',
  'references',
  'documentHighlight',
  'prepareRename',
  'rename',
  'documentSymbol',
  'foldingRange',
  'semanticTokens/full',
  'formatting',
  'codeAction',
  'codeLens',
  'inlayHint',
];

type Step = (file: File) => unknown;

/** Prints as its arguments in a counterexample. */
const stepOf = <T>(values: fc.Arbitrary<T>, act: (file: File, value: T) => unknown): fc.Arbitrary<Step> =>
  values.map((value) => Object.assign((file: File) => act(file, value), { toString: () => fc.stringify(value) }));

const edit = stepOf(fc.record({ range, text: fragment }), (file, change) => file.change([change]));

const textRequest = stepOf(
  fc.record({ method: fc.constantFrom(...TEXT_REQUESTS), position, range, newName: fragment }),
  (file, { method, ...params }) =>
    file.request(`textDocument/${method}`, {
      ...params,
      context: { diagnostics: [], includeDeclaration: true, triggerKind: 1 },
      options: { tabSize: 2, insertSpaces: true },
    }),
);

const target = fc.record({
  kind: fc.constantFrom('property', 'finding', 'tab'),
  property: fc.nat(3),
  finding: fc.nat(3),
});
const command = stepOf(
  fc.tuple(
    fc.constantFrom('check', 'stop', 'setModel', 'explain', 'other'),
    fc.oneof(fc.constantFrom('psc', 'si'), target, junk),
  ),
  ({ editor, uri }, [name, detail]) =>
    editor.request('workspace/executeCommand', { command: `afterimage.server.${name}`, arguments: [uri, detail] }),
);

const query = fc.record({
  kind: fc.constantFrom('crash', 'final', 'recovered', 'point'),
  statements: fc.array(fc.nat(9)),
});
const question = stepOf(
  fc.record({
    method: fc.constantFrom('states', 'stateWitness', 'nthWitness', 'whyNot', 'models', 'other'),
    params: fc.oneof(
      junk,
      fc.record({ query, limit: fc.nat(9), row: fc.array(fc.nat(1)), property: fc.nat(2), n: fc.nat(2) }),
    ),
  }),
  ({ editor, uri, text, document }, request) =>
    editor.request('afterimage/ask', { uri, text: { source: text, language: document.languageId }, request }),
);

const event = stepOf(fc.constantFrom('save', 'close'), (file, name) => file[name]());

test('no sequence of edits and requests makes the server fail or hang', async () => {
  const editor = await Editor.start(dist, { settings: { timeout: 1, hoverTimeout: 1 } });
  const start = fc.constantFrom(BUGGY, CORRECT, STRUCTURED, WRITE_SKEW, STORE_BUFFERING);
  const step = fc.oneof(
    { arbitrary: textRequest, weight: 10 },
    { arbitrary: edit, weight: 3 },
    command,
    question,
    event,
  );

  const property = fc.asyncProperty(start, fc.array(step, { maxLength: 25, size: 'max' }), async (text, steps) => {
    const file = editor.open(text === STORE_BUFFERING ? 'fuzz.litmus' : 'fuzz.pmem', text);
    const answers = await Promise.allSettled(steps.map(async (each) => each(file)));
    for (const answer of answers) {
      const error: ResponseError | undefined = answer.status === 'rejected' ? answer.reason : undefined;
      expect(error?.code, error?.message).not.toBe(ErrorCodes.InternalError);
    }
    // An exception in a worker reaches an answer or a diagnostic as a sentence.
    const results = answers.map((answer) => (answer.status === 'fulfilled' ? answer.value : answer.reason.message));
    expect(JSON.stringify([results, editor.messages])).not.toContain('which is a bug');
    // An exception in the handler of a notification is logged.
    expect(editor.sent('window/logMessage')).toEqual([]);
    expect(editor.stderr).toBe('');
    editor.messages.length = 0;
  });
  await fc.assert(property, fuzzing(80));

  editor.configure({});
  await editor.open('after.pmem', CORRECT).becomes('holds');
  expect(await editor.quit()).toBe(0);
});
