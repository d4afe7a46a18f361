/* File descriptors. What `write` stores is in the file's persistent bytes, and is sure to be durable after `fsync`. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "../runtime.h"

enum { FIRST_DESCRIPTOR = 3, MOST_DESCRIPTORS = 128, NOT_A_FILE = -1 };

/* Descriptors that `dup` made share one. */
struct open_file {
  int file, flags;
  off_t position;
};

static struct open_file *descriptors[MOST_DESCRIPTORS];
static int descriptors_lock;

static bool is_standard(int descriptor) { return descriptor >= 0 && descriptor < FIRST_DESCRIPTOR; }

static struct open_file *opened(int descriptor) {
  if (descriptor >= 0 && descriptor < MOST_DESCRIPTORS && descriptors[descriptor] != NULL) return descriptors[descriptor];
  errno = EBADF;
  return NULL;
}

static int new_descriptor(struct open_file *open_file) {
  __ai_lock(&descriptors_lock);
  int descriptor = FIRST_DESCRIPTOR;
  while (descriptor < MOST_DESCRIPTORS && descriptors[descriptor] != NULL) descriptor++;
  if (descriptor == MOST_DESCRIPTORS) __ai_fail(FAILURE_UNSUPPORTED, "more than 128 open files");
  descriptors[descriptor] = open_file;
  __ai_unlock(&descriptors_lock);
  return descriptor;
}

int __ai_file_of(int descriptor) {
  struct open_file *open_file = opened(descriptor);
  if (open_file == NULL) return -1;
  return open_file->file == NOT_A_FILE ? __ai_error(EINVAL) : open_file->file;
}

bool __ai_may_write(int descriptor) {
  struct open_file *open_file = opened(descriptor);
  return open_file != NULL && (open_file->flags & O_ACCMODE) != O_RDONLY;
}

/* A directory is opened only to be synced, which has no effect. */
static bool names_no_file(const char *path, int flags) {
  if (flags & O_DIRECTORY && (flags & O_ACCMODE) != O_RDONLY) __ai_fail(FAILURE_UNSUPPORTED, "O_TMPFILE");
  return flags & O_DIRECTORY || strcmp(path, ".") == 0 || strcmp(path, "/dev/null") == 0;
}

int __ai_open(const char *path, int flags) {
  int file = NOT_A_FILE, error = errno;
  if (!names_no_file(path, flags)) {
    if (flags & O_CREAT) file = __ai_create_file(path, 0, NULL);
    if (file < 0 && !(flags & O_CREAT && flags & O_EXCL)) file = __ai_find_file(path);
    if (file < 0) return -1;
    if (flags & O_TRUNC) __ai_resize_file(file, 0);
  }
  struct open_file *open_file = __ai_allocate(sizeof *open_file, 8, BLOCK_VOLATILE);
  *open_file = (struct open_file){file, flags};
  errno = error;
  return new_descriptor(open_file);
}

int open(const char *path, int flags, ...) { return __ai_open(path, flags); }
ALIAS(open64, open);

int creat(const char *path, mode_t mode) { return __ai_open(path, O_WRONLY | O_CREAT | O_TRUNC); }

int mkstemp(char *path) {
  size_t length = strlen(path);
  if (length < 6 || strcmp(path + length - 6, "XXXXXX") != 0) return __ai_error(EINVAL);
  int descriptor = -1;
  for (int number = 0; descriptor < 0; number++) {
    sprintf(path + length - 6, "%06d", number);
    descriptor = __ai_open(path, O_RDWR | O_CREAT | O_EXCL);
  }
  return descriptor;
}

int dup(int descriptor) { return opened(descriptor) == NULL ? -1 : new_descriptor(opened(descriptor)); }

int __ai_close(int descriptor) {
  if (is_standard(descriptor)) return 0;
  if (opened(descriptor) == NULL) return -1;
  descriptors[descriptor] = NULL;
  return 0;
}
ALIAS(close, __ai_close);

static ssize_t read_at(int descriptor, void *bytes, size_t size, off_t offset) {
  struct open_file *open_file = opened(descriptor);
  if (open_file == NULL || (open_file->flags & O_ACCMODE) == O_WRONLY) return __ai_error(EBADF);
  if (offset < 0) return __ai_error(EINVAL);
  int file = open_file->file;
  size_t length = file == NOT_A_FILE ? 0 : __ai_length_of(file);
  size = smaller(size, length - smaller(offset, length));
  if (size == 0) return 0;
  memcpy(bytes, __ai_attach(file) + offset, size);
  __ai_detach(__ai_content_of(file));
  return size;
}
ALIAS(pread, read_at);
ALIAS(pread64, read_at);

static ssize_t write_at(int descriptor, const void *bytes, size_t size, off_t offset) {
  if (!__ai_may_write(descriptor)) return __ai_error(EBADF);
  if (offset < 0) return __ai_error(EINVAL);
  struct open_file *open_file = opened(descriptor);
  int file = open_file->file;
  if (file == NOT_A_FILE || size == 0) return size;
  if (offset + size > __ai_length_of(file)) __ai_resize_file(file, offset + size);
  char *written = memcpy(__ai_attach(file) + offset, bytes, size);
  if (open_file->flags & O_DSYNC) __ai_sync_pages(written, size);
  __ai_detach(__ai_content_of(file));
  return size;
}
ALIAS(pwrite, write_at);
ALIAS(pwrite64, write_at);

ssize_t __ai_read(int descriptor, void *bytes, size_t size) {
  if (is_standard(descriptor)) return 0;
  struct open_file *open_file = opened(descriptor);
  ssize_t count = open_file == NULL ? -1 : read_at(descriptor, bytes, size, open_file->position);
  if (count > 0) open_file->position += count;
  return count;
}
ALIAS(read, __ai_read);

ssize_t __ai_write(int descriptor, const void *bytes, size_t size) {
  if (is_standard(descriptor)) {
    __ai_write_console(bytes, size);
    return size;
  }
  struct open_file *open_file = opened(descriptor);
  if (open_file == NULL) return -1;
  if (open_file->flags & O_APPEND) __ai_seek(descriptor, 0, SEEK_END);
  ssize_t count = write_at(descriptor, bytes, size, open_file->position);
  if (count > 0) open_file->position += count;
  return count;
}
ALIAS(write, __ai_write);

off_t __ai_seek(int descriptor, off_t offset, int origin) {
  if (is_standard(descriptor)) return __ai_error(ESPIPE);
  struct open_file *open_file = opened(descriptor);
  if (open_file == NULL) return -1;
  if (origin == SEEK_CUR) offset += open_file->position;
  if (origin == SEEK_END && open_file->file != NOT_A_FILE) offset += __ai_length_of(open_file->file);
  return offset < 0 || origin < SEEK_SET || origin > SEEK_END ? __ai_error(EINVAL) : (open_file->position = offset);
}
ALIAS(lseek, __ai_seek);
ALIAS(lseek64, __ai_seek);

int fsync(int descriptor) {
  struct open_file *open_file = opened(descriptor);
  if (open_file == NULL) return -1;
  int file = open_file->file;
  if (file == NOT_A_FILE || __ai_length_of(file) == 0) return 0;
  __ai_sync_pages(__ai_attach(file), __ai_length_of(file));
  __ai_detach(__ai_content_of(file));
  return 0;
}
ALIAS(fdatasync, fsync);

int ftruncate(int descriptor, off_t size) {
  int file = __ai_file_of(descriptor);
  if (file < 0) return -1;
  return size < 0 || !__ai_may_write(descriptor) ? __ai_error(EINVAL) : __ai_resize_file(file, size);
}
ALIAS(ftruncate64, ftruncate);

int truncate(const char *path, off_t size) {
  int file = __ai_find_file(path);
  return file < 0 ? -1 : size < 0 ? __ai_error(EINVAL) : __ai_resize_file(file, size);
}

int posix_fallocate(int descriptor, off_t offset, off_t length) {
  int file = __ai_file_of(descriptor);
  if (file < 0 || !__ai_may_write(descriptor)) return EBADF;
  if (offset < 0 || length <= 0) return EINVAL;
  return (size_t)(offset + length) > __ai_length_of(file) ? __ai_resize_file(file, offset + length) : 0;
}
ALIAS(posix_fallocate64, posix_fallocate);

int fallocate(int descriptor, int mode, off_t offset, off_t length) {
  if (mode != 0) __ai_fail(FAILURE_UNSUPPORTED, "fallocate with a mode");
  int error = posix_fallocate(descriptor, offset, length);
  return error == 0 ? 0 : __ai_error(error);
}
ALIAS(fallocate64, fallocate);

/* There is no other process to hold the lock. */
int flock(int descriptor, int operation) { return opened(descriptor) == NULL ? -1 : 0; }

int isatty(int descriptor) {
  errno = ENOTTY;
  return 0;
}
