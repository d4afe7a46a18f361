/* A copy is one call of memcpy, which stores its words in any order. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

int memcmp(const void *left, const void *right, size_t size) {
  const unsigned char *a = left, *b = right;
  size_t i = 0;
  if (((uintptr_t)a | (uintptr_t)b) % 8 == 0) {
    for (; i + 8 <= size; i += 8) {
      uint64_t x = *(const uint64_t *)(a + i), y = *(const uint64_t *)(b + i);
      if (x == y) continue;
      int shift = __builtin_ctzl(x ^ y) & ~7;
      return (int)(x >> shift & 0xff) - (int)(y >> shift & 0xff);
    }
  }
  for (; i < size; i++) {
    int difference = a[i] - b[i];
    if (difference != 0) return difference;
  }
  return 0;
}
ALIAS(bcmp, memcmp);

void *memchr(const void *bytes, int wanted, size_t size) {
  for (unsigned char *at = (void *)bytes; size > 0; at++, size--)
    if (*at == (unsigned char)wanted) return at;
  return NULL;
}

void *memrchr(const void *bytes, int wanted, size_t size) {
  for (unsigned char *start = (void *)bytes; size > 0; size--)
    if (start[size - 1] == (unsigned char)wanted) return start + size - 1;
  return NULL;
}

void *memmem(const void *bytes, size_t size, const void *wanted, size_t length) {
  for (size_t i = 0; i + length <= size; i++)
    if (memcmp((char *)bytes + i, wanted, length) == 0) return (char *)bytes + i;
  return NULL;
}

void *mempcpy(void *to, const void *from, size_t size) { return (char *)memcpy(to, from, size) + size; }

void bcopy(const void *from, void *to, size_t size) { memmove(to, from, size); }

void bzero(void *bytes, size_t size) { memset(bytes, 0, size); }
ALIAS(explicit_bzero, bzero);

size_t strlen(const char *text) {
  const char *end = text;
  while (*end != '\0') end++;
  return end - text;
}

size_t strnlen(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length] != '\0') length++;
  return length;
}

size_t wcslen(const wchar_t *text) {
  size_t length = 0;
  while (text[length] != 0) length++;
  return length;
}

char *stpcpy(char *to, const char *from) { return (char *)mempcpy(to, from, strlen(from) + 1) - 1; }

char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }

/* Stores the first `length` bytes of the text and then zeros, `size` bytes in all. */
static char *copy_padded(char *to, const char *from, size_t length, size_t size) {
  if (length == size) return memcpy(to, from, size);
  char *padded = memcpy(__ai_allocate(size, 8, BLOCK_VOLATILE), from, length);
  memcpy(to, padded, size);
  __ai_free(padded);
  return to;
}

char *strncpy(char *to, const char *from, size_t size) { return copy_padded(to, from, strnlen(from, size), size); }

size_t strlcpy(char *to, const char *from, size_t size) {
  size_t length = strlen(from), kept = smaller(length, size - 1);
  if (size > 0) copy_padded(to, from, kept, kept + 1);
  return length;
}

char *strcat(char *to, const char *from) {
  strcpy(to + strlen(to), from);
  return to;
}

char *strncat(char *to, const char *from, size_t most) {
  size_t length = strnlen(from, most);
  copy_padded(to + strlen(to), from, length, length + 1);
  return to;
}

char *strdup(const char *text) {
  size_t size = strlen(text) + 1;
  return memcpy(malloc(size), text, size);
}

char *strndup(const char *text, size_t most) {
  size_t length = strnlen(text, most);
  return copy_padded(malloc(length + 1), text, length, length + 1);
}

int strncmp(const char *a, const char *b, size_t most) {
  for (size_t i = 0; i < most; i++) {
    int x = (unsigned char)a[i], y = (unsigned char)b[i];
    if (x != y || x == 0) return x - y;
  }
  return 0;
}

int strcmp(const char *a, const char *b) { return strncmp(a, b, SIZE_MAX); }
ALIAS(strcoll, strcmp);

int strncasecmp(const char *a, const char *b, size_t most) {
  for (size_t i = 0; i < most; i++) {
    int x = tolower((unsigned char)a[i]), y = tolower((unsigned char)b[i]);
    if (x != y || x == 0) return x - y;
  }
  return 0;
}

int strcasecmp(const char *a, const char *b) { return strncasecmp(a, b, SIZE_MAX); }

char *strchr(const char *text, int wanted) {
  for (;; text++) {
    char found = *text;
    if (found == (char)wanted) return (char *)text;
    if (found == '\0') return NULL;
  }
}

char *strrchr(const char *text, int wanted) { return memrchr(text, wanted, strlen(text) + 1); }

char *strstr(const char *text, const char *wanted) { return memmem(text, strlen(text), wanted, strlen(wanted)); }

size_t strspn(const char *text, const char *accepted) {
  size_t length = 0;
  while (text[length] != '\0' && strchr(accepted, text[length]) != NULL) length++;
  return length;
}

size_t strcspn(const char *text, const char *rejected) {
  size_t length = 0;
  while (strchr(rejected, text[length]) == NULL) length++;
  return length;
}

char *strpbrk(const char *text, const char *wanted) {
  text += strcspn(text, wanted);
  return *text == '\0' ? NULL : (char *)text;
}

char *strsep(char **rest, const char *separators) {
  char *token = *rest;
  if (token == NULL) return NULL;
  char *end = strpbrk(token, separators);
  if (end != NULL) *end++ = '\0';
  *rest = end;
  return token;
}

char *strtok_r(char *text, const char *separators, char **rest) {
  if (text == NULL) text = *rest;
  if (text == NULL) return NULL;
  *rest = text + strspn(text, separators);
  return **rest == '\0' ? NULL : strsep(rest, separators);
}

char *strtok(char *text, const char *separators) {
  static _Thread_local char *rest;
  return strtok_r(text, separators, &rest);
}

char *basename(const char *path) {
  char *slash = strrchr(path, '/');
  return slash == NULL ? (char *)path : slash + 1;
}
