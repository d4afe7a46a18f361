#ifndef _AFTERIMAGE_STRINGS_H
#define _AFTERIMAGE_STRINGS_H

#include <stddef.h>

int bcmp(const void *, const void *, size_t);
void bcopy(const void *, void *, size_t), bzero(void *, size_t);
int strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t);
int ffs(int), ffsl(long), ffsll(long long);

#endif
