#include <errno.h>
#include <stdio.h>
#include <string.h>

#define SHOW(expression) printf("%s = %ld\n", #expression, (long)(expression))
#define SHOW_TEXT(expression) printf("%s = [%s]\n", #expression, (expression))
#define SHOW_ERROR(expression)                                                  \
  do {                                                                          \
    errno = 0;                                                                  \
    long shown = (long)(expression);                                            \
    printf("%s = %ld, %s\n", #expression, shown, strerror(errno));              \
  } while (0)
