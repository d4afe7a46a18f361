#ifndef _AFTERIMAGE_STDIO_H
#define _AFTERIMAGE_STDIO_H

#include <stdarg.h>
#include <sys/types.h>

typedef struct _IO_FILE FILE;
extern FILE *stdin, *stdout, *stderr;

#define EOF (-1)
#define BUFSIZ 8192
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2

int printf(const char *, ...), vprintf(const char *, va_list);
int fprintf(FILE *, const char *, ...), vfprintf(FILE *, const char *, va_list);
int dprintf(int, const char *, ...), asprintf(char **, const char *, ...);
int sprintf(char *, const char *, ...), vsprintf(char *, const char *, va_list);
int snprintf(char *, size_t, const char *, ...), vsnprintf(char *, size_t, const char *, va_list);
int scanf(const char *, ...), fscanf(FILE *, const char *, ...), sscanf(const char *, const char *, ...);
int puts(const char *), putchar(int), fputs(const char *, FILE *), fputc(int, FILE *), putc(int, FILE *);
int getchar(void), fgetc(FILE *), getc(FILE *), ungetc(int, FILE *);
char *fgets(char *, int, FILE *);
ssize_t getline(char **, size_t *, FILE *);
void perror(const char *);

FILE *fopen(const char *, const char *), *fdopen(int, const char *);
int fclose(FILE *), fflush(FILE *), fileno(FILE *), feof(FILE *), ferror(FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
int fseek(FILE *, long, int);
long ftell(FILE *);
void rewind(FILE *), clearerr(FILE *), setbuf(FILE *, char *);
int setvbuf(FILE *, char *, int, size_t);
int remove(const char *), rename(const char *, const char *);

#endif
