#include <fcntl.h>
#include <libpmem.h>
#include <libpmem2.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "show.h"

static long size_of(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 ? status.st_size : -1;
}

static void descriptors(void) {
  char bytes[16] = {0};
  SHOW_ERROR(open("a", O_RDONLY));
  int fd = open("./a", O_RDWR | O_CREAT | O_EXCL, 0600);
  SHOW_ERROR(open("a", O_RDWR | O_CREAT | O_EXCL, 0600));
  SHOW(write(fd, "hello world", 11));
  SHOW(lseek(fd, -5, SEEK_END));
  SHOW(read(fd, bytes, sizeof bytes));
  SHOW_TEXT(bytes);
  SHOW(ftruncate(fd, 4));
  SHOW(ftruncate(fd, 9));
  SHOW(pread(fd, bytes, 16, 2));
  SHOW(bytes[1] * 1000 + bytes[2] + bytes[6]);
  SHOW(fsync(fd) + rename("a", "b"));
  SHOW_ERROR(size_of("a"));
  SHOW(size_of("b"));
  SHOW(unlink("b"));
  SHOW_ERROR(access("b", F_OK));
  SHOW(pwrite(fd, "!", 1, 20));
  SHOW(lseek(fd, 0, SEEK_END));
  SHOW(close(fd));
  SHOW_ERROR(close(fd));
}

static void streams(void) {
  FILE *file = fopen("c", "w");
  fprintf(file, "%d apples\nsecond line\n", 12);
  SHOW(size_of("c") * 100 + ftell(file));
  fclose(file);
  file = fopen("c", "a");
  fputs("last", file);
  fclose(file);
  file = fopen("c", "r");
  int count;
  char word[16], *line = NULL;
  size_t room = 0;
  SHOW(fscanf(file, "%d %15s ", &count, word));
  SHOW_TEXT(word);
  SHOW(ungetc(fgetc(file) - 32, file));
  SHOW_TEXT(fgets(word, 7, file));
  while (getline(&line, &room, file) > 0) SHOW_TEXT(line);
  SHOW(!!feof(file) + count);
  fclose(file);
  fclose(fopen("c", "w"));
  SHOW(size_of("c"));
}

static void mappings(void) {
  int fd = open("d", O_RDWR | O_CREAT, 0600);
  char byte;
  SHOW(posix_fallocate(fd, 0, 8192));
  char *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 4096);
  shared[1] = 'a';
  char *private = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
  private[4097]++;
  SHOW(pread(fd, &byte, 1, 4097));
  SHOW(byte * 1000 + private[4097]);
  SHOW_ERROR(msync(shared + 1, 1, MS_SYNC));
  SHOW(msync(shared, 2, MS_SYNC) + munmap(shared, 4096) + munmap(private, 8192));
  SHOW_ERROR(mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, 1));

  struct pmem2_source *source;
  struct pmem2_config *config;
  struct pmem2_map *map;
  SHOW(pmem2_source_from_fd(&source, fd) + pmem2_config_new(&config));
  SHOW(pmem2_map_new(&map, config, source));
  pmem2_config_set_required_store_granularity(config, PMEM2_GRANULARITY_PAGE);
  pmem2_config_set_length(config, 100);
  SHOW(pmem2_map_new(&map, config, source));
  pmem2_config_set_length(config, 16384);
  SHOW(pmem2_map_new(&map, config, source));
  pmem2_config_set_length(config, 0);
  SHOW(pmem2_map_new(&map, config, source));
  SHOW(pmem2_map_get_size(map));
  pmem2_get_memcpy_fn(map)((char *)pmem2_map_get_address(map) + 4098, "bc", 3, 0);
  SHOW(pmem2_map_delete(&map));

  size_t size;
  SHOW_ERROR(pmem_map_file("d", 10, 0, 0600, &size, NULL));
  SHOW_ERROR(pmem_map_file("e", 0, 0, 0600, &size, NULL));
  SHOW_ERROR(pmem_map_file("d", 10, PMEM_FILE_CREATE | PMEM_FILE_EXCL, 0600, &size, NULL));
  char *mapped = pmem_map_file("d", 0, 0, 0600, &size, NULL);
  SHOW_TEXT(pmem_memset_persist(mapped + 4096, '>', 1) ? mapped + 4096 : "");
  SHOW(size + pmem_unmap(mapped, size));
}

int main(void) { descriptors(), streams(), mappings(); }
