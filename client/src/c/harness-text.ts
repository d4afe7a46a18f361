export interface HarnessSubject {
  /** The name of the header that declares what is to be checked, or of a source without one. */
  included: string;
  /** The name of a source that is compiled beside the harness. */
  source?: string;
  isCxx: boolean;
}

/** A harness that compiles and passes as it is, with a comment at each place that its owner has to fill in. */
export function harnessText({ included, source, isCxx }: HarnessSubject): string {
  const typed = (call: string, type: string): string => (isCxx ? `static_cast<${type} *>(${call})` : call);
  const quoted = (name: string): string => (/^[\w.+-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`);
  return `// afterimage: crashes = 1
${source === undefined ? '' : `// afterimage: sources = ${quoted(source)}\n`}#include <afterimage.h>
#include <assert.h>

#include "${included}"

// What lies in persistent memory. It is all 0 at first.
struct harness_root {
  long replace_me;
};

// A store to this is durable at once, so it can record how far the work had come.
struct harness_progress {
  int begun, returned;
};

int main(void) {
  struct harness_root *root = ${typed('afterimage_root(sizeof *root)', 'harness_root')};
  struct harness_progress *progress = ${typed('afterimage_ghost(sizeof *progress)', 'harness_progress')};

  if (afterimage_crashes() == 0) {
    // Set the structure up here. No crash strikes before afterimage_begin.
    afterimage_begin();
    for (int i = 1; i <= 2; i++) {
      progress->begun = i;
      // Do the ith operation here.
      progress->returned = i;
    }
    return 0;
  }

  // After a crash, main runs again. Recover here, and assert that the structure is whole, that it has
  // each operation that returned, and that it has none that was not begun.
  assert(progress->returned <= progress->begun);
  return 0;
}
`;
}
