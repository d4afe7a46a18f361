import { format } from '@afterimage/language';
import { expect, test } from 'vitest';

test.each([
  ['persistent x,a [ 2 ]=[1,-2];line a[0 .. 2] ;', 'persistent x, a[2] = [1, -2];\nline a[0..2];\n'],
  [
    'invariant p :x?- 1:!y&&forall i in -1..n-1 :s [i] . f;',
    'invariant p: x ? -1 : !y && forall i in -1..n - 1: s[i].f;\n',
  ],
  ['thread t{if(x){f (1,2);}else{}return(x);}', 'thread t { if (x) { f(1, 2); } else {} return (x); }\n'],
  [
    'thread t\n{\n\n\tif (x)\n{ a:=1;\nb:=2; }\nelse\n{ skip; }\n\n\n\nsfence;\n\n}',
    'thread t {\n  if (x) {\n    a := 1;\n    b := 2;\n  } else { skip; }\n\n  sfence;\n}\n',
  ],
  ['thread t {\nparallel {}\nand {}\nand := 1;\n}', 'thread t {\n  parallel {} and {}\n  and := 1;\n}\n'],
  ['struct S {a,\nb, c}', 'struct S {\n  a,\n  b, c\n}\n'],
  ['invariant a &&\n// why\nf(b,\nc\n);', 'invariant a &&\n  // why\n  f(b,\n  c\n);\n'],
  [
    'thread t { // one\n// two\nx := 1;   // aligned  \n    // last\n}',
    'thread t { // one\n  // two\n  x := 1;   // aligned\n  // last\n}\n',
  ],
  ['\ufeffconst N=1;\r\ninvariant ¬ x∧y;', '\ufeffconst N = 1;\r\ninvariant ¬x ∧ y;\r\n'],
  [' \n', ''],
])('%j', (text, formatted) => expect(format(text).text).toBe(formatted));

test('a text with a syntax error is left alone', () => {
  expect(format('thread t { x := 1 }')).toMatchObject({ findings: [{ code: 'syntax' }] });
  expect(format('thread t { x := 1 }').text).toBeUndefined();
});
