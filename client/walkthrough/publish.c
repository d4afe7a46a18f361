#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>

struct message {
  long data;
  _Alignas(64) long flag;
};

static void publish(struct message *message, long data) {
  message->data = data;
  message->flag = 1;
  pmem_persist(&message->flag, sizeof message->flag);
}

// After a crash, main runs again with what the root then holds.
int main(void) {
  struct message *message = afterimage_root(sizeof *message);
  if (afterimage_crashes() == 0) publish(message, 42);
  if (message->flag) assert(message->data == 42);
  return 0;
}
