// A list is built in the set-up. Afterwards a node is linked before its flush has been waited for.
#include <afterimage.h>
#include <assert.h>
#include <immintrin.h>
#include <string.h>

enum colour { RED = 1, BLACK };

struct node {
  struct node *next;
  char name[8];
  enum colour colour;
  unsigned small : 3, large : 20;
};

static void push(struct node **head, enum colour colour, int fenced) {
  struct node *node = afterimage_alloc(sizeof *node);
  node->next = *head;
  node->colour = colour;
  node->large = 70000;
  strcpy(node->name, "leaf");
  _mm_clwb(node);
  if (fenced) _mm_sfence();
  *head = node; // finds unflushed: '*head'
}

int main(void) {
  struct node **head = afterimage_root(sizeof *head);
  if (afterimage_crashes() == 0) {
    for (int i = 0; i < 100; i++) push(head, RED, 1);
    afterimage_begin();
    push(head, BLACK, 0);
    afterimage_durable(head, sizeof *head); // finds not-durable: *head = node
  }
  int length = 0;
  for (struct node *node = *head; node; node = node->next) length++;
  assert(length >= 100); // finds assertion: next = NULL
}
