/* The environment is empty at first. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

enum { MOST_VARIABLES = 32 };

static char *variables[MOST_VARIABLES + 1];
char **environ = variables;

/* Or the NULL at the end. */
static char **find_variable(const char *name, size_t length) {
  char **entry = variables;
  while (*entry != NULL && (strncmp(*entry, name, length) != 0 || (*entry)[length] != '=')) entry++;
  return entry;
}

char *getenv(const char *name) {
  size_t length = strlen(name);
  char *entry = *find_variable(name, length);
  return entry == NULL ? NULL : entry + length + 1;
}
ALIAS(secure_getenv, getenv);

int putenv(char *definition) {
  char **entry = find_variable(definition, strcspn(definition, "="));
  if (entry == &variables[MOST_VARIABLES]) __ai_fail(FAILURE_UNSUPPORTED, "more than 32 environment variables");
  *entry = definition;
  return 0;
}

int setenv(const char *name, const char *value, int overwrite) {
  if (*name == '\0' || strchr(name, '=') != NULL) return __ai_error(EINVAL);
  if (!overwrite && getenv(name) != NULL) return 0;
  char *definition = __ai_allocate(strlen(name) + strlen(value) + 2, 1, BLOCK_VOLATILE);
  sprintf(definition, "%s=%s", name, value);
  return putenv(definition);
}

int unsetenv(const char *name) {
  for (char **entry = find_variable(name, strlen(name)); *entry != NULL; entry++) entry[0] = entry[1];
  return 0;
}

char *setlocale(int category, const char *name) {
  return name == NULL || *name == '\0' || strcmp(name, "C") == 0 ? "C" : NULL;
}
