// A lock-free queue in the manner of Michael and Scott, checked for durable linearizability against queue-spec.pmem.
//
// A node is durable before it is linked. Whoever moves the tail past a link, or answers by the head, flushes it first,
// since the thread that stored it may not have. The tail is only a hint, so it is volatile.
// afterimage: spec = queue-spec.pmem
#include <afterimage.h>
#include <libpmem.h>
#include <pthread.h>
#include <stdatomic.h>

struct node {
  int value;
  struct node *_Atomic next;
};

struct queue {
  // The node before the first element. NULL stands for `sentinel`, so that an empty pool is an empty queue.
  struct node *_Atomic head;
  _Alignas(64) struct node sentinel;
};

static struct queue *queue;
static struct node *_Atomic tail;

static struct node *node_at(struct node *head) { return head == NULL ? &queue->sentinel : head; }

void enqueue(int value) {
  struct node *node = afterimage_alloc(sizeof *node);
  node->value = value;
  pmem_persist(node, sizeof *node);
  for (struct node *next = NULL; next != node;) {
    struct node *last = tail;
    next = NULL;
    if (atomic_compare_exchange_strong(&last->next, &next, node)) next = node;
    pmem_persist(&last->next, sizeof next);
    atomic_compare_exchange_strong(&tail, &last, next);
  }
}

// 0 if the queue is empty.
int dequeue(void) {
  for (;;) {
    struct node *head = queue->head, *next = node_at(head)->next;
    if (next != NULL && !atomic_compare_exchange_strong(&queue->head, &head, next)) continue;
    pmem_persist(&queue->head, sizeof head);
    return next == NULL ? 0 : next->value;
  }
}

static void *producer(void *unused) {
  enqueue(1);
  return NULL;
}

int main(void) {
  queue = afterimage_root(sizeof *queue);
  tail = node_at(queue->head);
  if (afterimage_crashes() == 0) {
    pthread_t thread;
    pthread_create(&thread, NULL, producer, NULL);
    enqueue(2);
    dequeue();
    pthread_join(thread, NULL);
  } else {
    enqueue(3);
    while (dequeue() != 0) {}
  }
  return 0;
}
