/* The names and sizes of files. They are in ghost memory, and each change takes effect with one store. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "../runtime.h"

enum { NAME_WORDS = 32, MOST_RECORDS = 1024, NO_FILE = -1, CONTENT_SHIFT = 48, LARGEST_CLEARING = 1 << 16 };

#define LARGEST_FILE ((size_t)256 << 30)

/* Gives a name to a file, or to none. A renaming also takes the name from that file's earlier records. */
struct name_record {
  /* Plus 1. */
  uint64_t file;
  uint64_t name[NAME_WORDS];
};

struct file_table {
  /* How many records there are, and in the upper half how many contents have been made. */
  uint64_t counts;
  /* The content plus 1 above CONTENT_SHIFT, and the size below. 0 for a file that is as the option `files` gave it. */
  uint64_t states[MOST_CONTENTS];
  /* The size before the content was cut short. */
  uint64_t former_sizes[MOST_CONTENTS];
  const void *labels[MOST_CONTENTS];
  struct name_record records[MOST_RECORDS];
};

static int files_lock;

static struct file_table *file_table(void) { return __ai_region(REGION_FILES, sizeof(struct file_table)); }

/* There are no directories: a path is a name, but for doubled slashes and `./`. Returns how many words it takes. */
static int normalise_path(const char *path, uint64_t name[NAME_WORDS]) {
  char *text = memset(name, 0, NAME_WORDS * 8);
  size_t length = 0;
  for (const char *at = path; *at != '\0'; at++) {
    bool starts_part = at == path || at[-1] == '/';
    if (starts_part && at[0] == '.' && at[1] == '/') at++;
    else if (starts_part && at != path && *at == '/') continue;
    else if (length + 1 == NAME_WORDS * 8) __ai_fail(FAILURE_UNSUPPORTED, "a path of more than 255 bytes");
    else text[length++] = *at;
  }
  return length / 8 + 1;
}

static int initial_files(void) {
  int count = 0;
  while (__ai_file_name(count) != NULL) count++;
  return count;
}

int __ai_find_file(const char *path) {
  struct file_table *table = file_table();
  uint64_t name[NAME_WORDS], initial[NAME_WORDS], named_since = 0;
  size_t size = 8 * normalise_path(path, name);
  int file = NO_FILE, record = (uint32_t)LOAD(table->counts);
  while (record-- > 0) {
    int named = LOAD(table->records[record].file) - 1;
    if (memcmp(table->records[record].name, name, size) == 0) {
      file = named;
      break;
    }
    if (named != NO_FILE) named_since |= 1ul << named;
  }
  for (int i = 0; record < 0 && __ai_file_name(i) != NULL; i++) {
    normalise_path(__ai_file_name(i), initial);
    if (memcmp(initial, name, size) == 0) file = i;
  }
  return file == NO_FILE || named_since >> file & 1 ? __ai_error(ENOENT) : file;
}

static void add_record(const char *path, int file, uint64_t new_contents) {
  struct file_table *table = file_table();
  uint64_t counts = LOAD(table->counts), name[NAME_WORDS];
  if ((uint32_t)counts == MOST_RECORDS) __ai_fail(FAILURE_UNSUPPORTED, "more than 1024 changes to the names of files");
  struct name_record *record = &table->records[(uint32_t)counts];
  int words = normalise_path(path, name);
  for (int i = 0; i < words; i++) STORE(record->name[i], name[i]);
  STORE(record->file, file + 1);
  STORE(table->counts, counts + 1 + (new_contents << 32));
}

static void label_content(int content, const void *label) {
  if (LOAD(file_table()->labels[content]) != label) STORE(file_table()->labels[content], label);
}

const void *__ai_label_of(int file) { return LOAD(file_table()->labels[__ai_content_of(file)]); }

void __ai_set_label(int file, const void *label) { label_content(__ai_content_of(file), label); }

static int next_content(const void *label) {
  int content = initial_files() + (LOAD(file_table()->counts) >> 32);
  if (content >= MOST_CONTENTS) __ai_fail(FAILURE_UNSUPPORTED, "more than 64 files");
  label_content(content, label);
  return content;
}

static void set_file_state(int file, int content, size_t size) {
  if (size > LARGEST_FILE) __ai_fail(FAILURE_UNSUPPORTED, "a file of more than 256 GB");
  STORE(file_table()->states[file], (uint64_t)(content + 1) << CONTENT_SHIFT | size);
}

int __ai_create_file(const char *path, size_t size, const void *label) {
  if (*path == '\0') return __ai_error(ENOENT);
  int error = errno, file;
  __ai_lock(&files_lock);
  if (__ai_find_file(path) == NO_FILE) {
    file = next_content(label);
    set_file_state(file, file, size);
    add_record(path, file, 1);
    errno = error;
  } else {
    file = __ai_error(EEXIST);
  }
  __ai_unlock(&files_lock);
  return file;
}

/* Without a new name, the file is removed. */
static int change_name(const char *path, const char *new_path) {
  __ai_lock(&files_lock);
  int file = __ai_find_file(path);
  if (file != NO_FILE) add_record(new_path == NULL ? path : new_path, new_path == NULL ? NO_FILE : file, 0);
  __ai_unlock(&files_lock);
  return file == NO_FILE ? -1 : 0;
}

int __ai_remove_file(const char *path) { return change_name(path, NULL); }
ALIAS(unlink, __ai_remove_file);
ALIAS(remove, __ai_remove_file);

int rename(const char *path, const char *new_path) { return change_name(path, new_path); }

size_t __ai_length_of(int file) {
  uint64_t state = LOAD(file_table()->states[file]);
  return state == 0 ? __ai_file_size(file) : state & ((1ul << CONTENT_SHIFT) - 1);
}

int __ai_content_of(int file) {
  uint64_t state = LOAD(file_table()->states[file]);
  return state == 0 ? file : (int)(state >> CONTENT_SHIFT) - 1;
}

/* Bytes that were cut off must be 0 when they come back. */
static void clear_former_bytes(int file, size_t from, size_t to) {
  if (to - from > LARGEST_CLEARING) __ai_fail(FAILURE_UNSUPPORTED, "growing a file by more than 64 kB that were cut off");
  int content = __ai_content_of(file);
  char *bytes = __ai_attach(file);
  __ai_follow_size(content, to);
  __ai_finish_copy(memset(bytes + from, 0, to - from), to - from, 0);
  __ai_detach(content);
}

int __ai_resize_file(int file, size_t size) {
  struct file_table *table = file_table();
  __ai_lock(&files_lock);
  size_t old_size = __ai_length_of(file);
  int content = __ai_content_of(file);
  size_t former_size = LOAD(table->former_sizes[content]);
  if (size == 0 && old_size > 0 && !__ai_is_attached(content)) {
    content = next_content(NULL);
    STORE(table->counts, LOAD(table->counts) + (1ul << 32));
  } else if (size < old_size && old_size > former_size) {
    STORE(table->former_sizes[content], old_size);
  } else if (size > old_size && old_size < former_size) {
    clear_former_bytes(file, old_size, smaller(size, former_size));
  }
  if (size != old_size) set_file_state(file, content, size);
  __ai_follow_size(content, size);
  __ai_unlock(&files_lock);
  return 0;
}
