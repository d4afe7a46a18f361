// A B+-tree whose leaves are persistent, and whose inner level is volatile and rebuilt after a crash.
//
// A leaf is unsorted. A bitmap says which entries count, so an insert takes effect with one store. A split copies the
// upper half to a new leaf, links that leaf in, and only then clears the copied entries. Recovery finishes the last step.
// afterimage: crashes = 2
#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include <stdbool.h>
#include <stdint.h>

enum { WIDTH = 4, FULL = (1 << WIDTH) - 1, MOST_LEAVES = 8 };

struct leaf {
  uint64_t bitmap;
  // The least key that belongs here.
  uint64_t low;
  struct leaf *next;
  _Alignas(64) struct {
    uint64_t key, value;
  } entries[WIDTH];
};

struct tree {
  int count;
  struct leaf *leaves[MOST_LEAVES];
};

static int leaf_index(const struct tree *tree, uint64_t key) {
  int index = tree->count - 1;
  while (key < tree->leaves[index]->low) index--;
  return index;
}

static void set_bitmap(struct leaf *leaf, uint64_t bitmap) {
  leaf->bitmap = bitmap;
  pmem_persist(&leaf->bitmap, sizeof bitmap);
}

// The entries in use whose keys are at least `low`.
static uint64_t entries_from(const struct leaf *leaf, uint64_t low) {
  uint64_t bitmap = 0;
  for (int i = 0; i < WIDTH; i++)
    if (leaf->bitmap >> i & 1 && leaf->entries[i].key >= low) bitmap |= 1u << i;
  return bitmap;
}

static void split(struct tree *tree, int index) {
  struct leaf *left = tree->leaves[index], *right = afterimage_alloc(sizeof *right);
  int median = 0;
  while (__builtin_popcountl(entries_from(left, left->entries[median].key)) != WIDTH / 2) median++;
  right->low = left->entries[median].key;
  right->bitmap = entries_from(left, right->low);
  right->next = left->next;
  for (int i = 0; i < WIDTH; i++)
    if (right->bitmap >> i & 1) right->entries[i] = left->entries[i];
  pmem_persist(right, sizeof *right);

  // The link shares a cache line with the bitmap, and stores to one line persist in order.
  left->next = right;
  set_bitmap(left, left->bitmap & ~right->bitmap);

  for (int i = tree->count++; i > index + 1; i--) tree->leaves[i] = tree->leaves[i - 1];
  tree->leaves[index + 1] = right;
}

static void insert(struct tree *tree, uint64_t key, uint64_t value) {
  if (tree->leaves[leaf_index(tree, key)]->bitmap == FULL) split(tree, leaf_index(tree, key));
  struct leaf *leaf = tree->leaves[leaf_index(tree, key)];
  int slot = __builtin_ctzl(~leaf->bitmap);
  leaf->entries[slot].key = key;
  leaf->entries[slot].value = value;
  pmem_persist(&leaf->entries[slot], sizeof leaf->entries[slot]);
  set_bitmap(leaf, leaf->bitmap | 1u << slot);
}

static bool lookup(const struct tree *tree, uint64_t key, uint64_t *value) {
  const struct leaf *leaf = tree->leaves[leaf_index(tree, key)];
  for (int i = 0; i < WIDTH; i++)
    if (leaf->bitmap >> i & 1 && leaf->entries[i].key == key) return *value = leaf->entries[i].value, true;
  return false;
}

static void recover(struct tree *tree, struct leaf *first) {
  tree->count = 0;
  for (struct leaf *leaf = first; leaf != NULL; leaf = leaf->next) {
    uint64_t copied = leaf->next == NULL ? 0 : entries_from(leaf, leaf->next->low);
    if (copied != 0) set_bitmap(leaf, leaf->bitmap & ~copied);
    tree->leaves[tree->count++] = leaf;
  }
}

// The harness: every insert that returned is there, at most one more is, and no key is there twice.
int main(void) {
  static const uint64_t keys[] = {50, 20, 70, 10, 60, 30, 80, 90, 40};
  enum { KEYS = sizeof keys / sizeof *keys };
  int *returned = afterimage_ghost(sizeof *returned), found = 0, stored = 0;
  struct tree tree;
  recover(&tree, afterimage_root(sizeof(struct leaf)));
  if (afterimage_crashes() == 0) {
    for (int i = 0; i < KEYS; i++) {
      insert(&tree, keys[i], 100 * keys[i]);
      *returned = i + 1;
    }
  }
  for (uint64_t value; found < KEYS && lookup(&tree, keys[found], &value); found++) assert(value == 100 * keys[found]);
  for (int i = 0; i < tree.count; i++) stored += __builtin_popcountl(tree.leaves[i]->bitmap);
  assert(found == *returned || found == *returned + 1);
  assert(stored == found);
  return 0;
}
