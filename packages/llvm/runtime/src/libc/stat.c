/* Every file is a regular one that anybody may read and write, and a file can be made in any directory. */
#include <sys/stat.h>
#include <unistd.h>

#include "../runtime.h"

static int describe_file(int file, struct stat *status) {
  if (file < 0) return -1;
  off_t size = __ai_length_of(file);
  *status = (struct stat){
      .st_dev = 1,
      .st_ino = file + 1,
      .st_nlink = 1,
      .st_mode = S_IFREG | 0666,
      .st_size = size,
      .st_blksize = PAGE,
      .st_blocks = round_up(size, PAGE) / 512,
  };
  return 0;
}

int stat(const char *path, struct stat *status) { return describe_file(__ai_find_file(path), status); }
ALIAS(stat64, stat);
ALIAS(lstat, stat);
ALIAS(lstat64, stat);

int fstat(int descriptor, struct stat *status) { return describe_file(__ai_file_of(descriptor), status); }
ALIAS(fstat64, fstat);

int access(const char *path, int mode) { return __ai_find_file(path) < 0 ? -1 : 0; }

int mkdir(const char *path, mode_t mode) { return 0; }

mode_t umask(mode_t mask) { return 0; }
