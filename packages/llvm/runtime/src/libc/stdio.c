/* Streams. What is written to a file waits in a buffer, which a crash loses. The standard input is empty. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

struct _IO_FILE {
  int descriptor;
  bool at_end, failed, unbuffered, has_unread;
  unsigned char unread;
  size_t waiting;
  char *buffer;
  FILE *next;
};

static FILE standard_streams[] = {{0}, {1}, {2}};
FILE *stdin = &standard_streams[0], *stdout = &standard_streams[1], *stderr = &standard_streams[2];

static FILE *open_streams;
static int streams_lock;

static bool is_console(const FILE *stream) { return stream->buffer == NULL; }

FILE *fdopen(int descriptor, const char *mode) {
  if (descriptor < 0) return NULL;
  if (descriptor <= 2) return &standard_streams[descriptor];
  FILE *stream = __ai_allocate(sizeof *stream, 8, BLOCK_VOLATILE);
  stream->descriptor = descriptor;
  stream->buffer = __ai_allocate(PAGE, 8, BLOCK_VOLATILE);
  __ai_lock(&streams_lock);
  stream->next = open_streams;
  open_streams = stream;
  __ai_unlock(&streams_lock);
  return stream;
}

FILE *fopen(const char *path, const char *mode) {
  int flags = strchr(mode, '+') != NULL ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
  if (*mode != 'r') flags |= O_CREAT | (*mode == 'a' ? O_APPEND : O_TRUNC);
  if (strchr(mode, 'x') != NULL) flags |= O_EXCL;
  return fdopen(__ai_open(path, flags), mode);
}
ALIAS(fopen64, fopen);

int fflush(FILE *stream) {
  if (stream == NULL) __ai_flush_streams();
  if (stream == NULL || stream->waiting == 0) return 0;
  stream->failed |= __ai_write(stream->descriptor, stream->buffer, stream->waiting) < 0;
  stream->waiting = 0;
  return stream->failed ? EOF : 0;
}

void __ai_flush_streams(void) {
  for (FILE *stream = open_streams; stream != NULL; stream = stream->next) fflush(stream);
}

int fclose(FILE *stream) {
  if (is_console(stream)) return 0;
  int result = fflush(stream) | __ai_close(stream->descriptor);
  __ai_lock(&streams_lock);
  FILE **link = &open_streams;
  while (*link != stream) link = &(*link)->next;
  *link = stream->next;
  __ai_unlock(&streams_lock);
  __ai_free(stream->buffer);
  __ai_free(stream);
  return result;
}

size_t fwrite(const void *items, size_t size, size_t count, FILE *stream) {
  size_t total = size * count;
  if (total == 0) return 0;
  if (is_console(stream)) {
    __ai_write_console(items, total);
  } else if (stream->unbuffered || stream->waiting + total > PAGE || !__ai_may_write(stream->descriptor)) {
    fflush(stream);
    if (__ai_write(stream->descriptor, items, total) < 0) stream->failed = true, count = 0;
  } else {
    memcpy(stream->buffer + stream->waiting, items, total);
    stream->waiting += total;
  }
  return count;
}

int fputc(int c, FILE *stream) {
  unsigned char byte = c;
  return fwrite(&byte, 1, 1, stream) == 1 ? byte : EOF;
}
ALIAS(putc, fputc);
ALIAS(_IO_putc, fputc);

int putchar(int c) { return fputc(c, stdout); }

int vfprintf(FILE *stream, const char *format, va_list arguments) {
  if (is_console(stream)) return __ai_vprint(format, arguments);
  size_t length;
  char *text = __ai_format_text(format, arguments, &length);
  bool written = fwrite(text, 1, length, stream) == length;
  __ai_free(text);
  return written ? (int)length : -1;
}

int fprintf(FILE *stream, const char *format, ...) { WITH_ARGUMENTS(vfprintf(stream, format, arguments)); }

int vdprintf(int descriptor, const char *format, va_list arguments) {
  FILE stream = {descriptor, .unbuffered = true, .buffer = descriptor <= 2 ? NULL : ""};
  return vfprintf(&stream, format, arguments);
}

int dprintf(int descriptor, const char *format, ...) { WITH_ARGUMENTS(vdprintf(descriptor, format, arguments)); }

int fputs(const char *text, FILE *stream) {
  __ai_readable(text, 1);
  return fprintf(stream, "%s", text) < 0 ? EOF : 1;
}

int puts(const char *text) {
  __ai_readable(text, 1);
  return fprintf(stdout, "%s\n", text);
}

size_t fread(void *items, size_t size, size_t count, FILE *stream) {
  size_t total = size * count, done = 0;
  if (total == 0) return 0;
  fflush(stream);
  if (stream->has_unread) ((char *)items)[done++] = stream->unread, stream->has_unread = false;
  ssize_t got = __ai_read(stream->descriptor, (char *)items + done, total - done);
  if (got < 0) stream->failed = true;
  else if ((done += got) < total) stream->at_end = true;
  return done / size;
}

int fgetc(FILE *stream) {
  unsigned char byte;
  return fread(&byte, 1, 1, stream) == 1 ? byte : EOF;
}
ALIAS(getc, fgetc);
ALIAS(_IO_getc, fgetc);

int getchar(void) { return fgetc(stdin); }

int ungetc(int c, FILE *stream) {
  if (c == EOF || stream->has_unread) return EOF;
  stream->unread = c, stream->has_unread = true, stream->at_end = false;
  return stream->unread;
}

char *fgets(char *line, int size, FILE *stream) {
  int length = 0, c = 0;
  while (length + 1 < size && c != '\n' && (c = fgetc(stream)) != EOF) line[length++] = c;
  if (size <= 0 || (length == 0 && c == EOF)) return NULL;
  line[length] = '\0';
  return line;
}

ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream) {
  size_t length = 0;
  for (int c = EOF; c != delimiter && (c = fgetc(stream)) != EOF; (*line)[length] = '\0') {
    if (*line == NULL || length + 2 > *size) *line = realloc(*line, *size = 2 * length + 120);
    (*line)[length++] = c;
  }
  return length == 0 ? -1 : (ssize_t)length;
}

ssize_t getline(char **line, size_t *size, FILE *stream) { return getdelim(line, size, '\n', stream); }

int fseek(FILE *stream, long offset, int origin) {
  fflush(stream);
  if (origin == SEEK_CUR) offset -= stream->has_unread;
  stream->has_unread = stream->at_end = false;
  return __ai_seek(stream->descriptor, offset, origin) < 0 ? -1 : 0;
}
ALIAS(fseeko, fseek);
ALIAS(fseeko64, fseek);

long ftell(FILE *stream) {
  off_t position = __ai_seek(stream->descriptor, 0, SEEK_CUR);
  return position < 0 ? -1 : position + (long)stream->waiting - stream->has_unread;
}
ALIAS(ftello, ftell);
ALIAS(ftello64, ftell);

void rewind(FILE *stream) {
  fseek(stream, 0, SEEK_SET);
  clearerr(stream);
}

int setvbuf(FILE *stream, char *buffer, int mode, size_t size) {
  if (!is_console(stream)) stream->unbuffered = mode == _IONBF;
  return 0;
}

void setbuf(FILE *stream, char *buffer) { setvbuf(stream, buffer, buffer == NULL ? _IONBF : _IOFBF, BUFSIZ); }
void clearerr(FILE *stream) { stream->at_end = stream->failed = false; }
int feof(FILE *stream) { return stream->at_end; }
int ferror(FILE *stream) { return stream->failed; }
int fileno(FILE *stream) { return stream->descriptor; }
