/** Programs for the tests of the language server and of the editors. */

export const BUGGY = `persistent data, flag;

thread writer {
  data := 42;
  flushopt(data);
  flag := 1;
}

invariant published: flag == 1 ==> data == 42;
`;

export const CORRECT = BUGGY.replace('  flag := 1;', '  sfence;\n  flag := 1;');

/** Has four billion states that no reduction merges, so its search only ends at a limit. */
export const ENDLESS = `persistent mark;
volatile counter;

thread count {
  while (true) {
    if (faa(counter, 1) == -5) { mark := 1; }
  }
}

invariant unmarked: mark == 0;
`;

export const STORE_BUFFERING = `X86 SB
{ }
 P0          | P1          ;
 MOV [x],$1  | MOV [y],$1  ;
 MOV EAX,[y] | MOV EAX,[x] ;
~exists (0:EAX=0 /\\ 1:EAX=0)
`;

export const WRITE_SKEW = `model si;
volatile x, y;
thread t { transaction { if (y == 0) { x := 1; } } }
thread u { transaction { if (x == 0) { y := 1; } } }
final forbid x == 1 && y == 1;
`;

/** With `PART_OF_TWO` as part.pmem, whose proc lacks a fence. */
export const MAIN_OF_TWO = `import "part.pmem";
persistent data, flag;
thread writer { publish(); }
invariant flag == 1 ==> data == 42;
`;

export const PART_OF_TWO = `proc publish() {
  data := 42;
  flushopt(data);
  flag := 1;
}
`;

/** A C program whose header forgets to persist `data`. */
export const C_FILES = {
  'harness.c': `#include <afterimage.h>
#include <assert.h>
#include "message.h"

int main(void) {
  struct message *message = afterimage_root(sizeof *message);
  if (afterimage_crashes() == 0) publish(message, 42);
  if (message->flag) assert(message->data == 42);
  return 0;
}
`,
  'message.h': `#include <libpmem.h>

struct message {
  long data;
  _Alignas(64) long flag;
};

static inline void publish(struct message *message, long data) {
  message->data = data;
  message->flag = 1;
  pmem_persist(&message->flag, sizeof message->flag);
}
`,
  'plain.c': 'int main(void) { return 1; }\n',
};

/** A program whose own model forbids what it allows. */
export const CAT_FILES = {
  'common.cat': 'include "cos.cat"\n(* All communication. *)\nlet com = rf | co | fr\n',
  'my.cat': '"mine"\ninclude "common.cat"\nacyclic po | com as order\nlet back = po^-1\n',
  'sb.pmem': `model "my.cat";
persistent x, y;
thread a { x := 1; let r := y; }
thread b { y := 1; let r := x; }
final allow relaxed: a.r == 0 && b.r == 0;
`,
};
