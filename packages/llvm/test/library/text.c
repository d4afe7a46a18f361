#define _GNU_SOURCE
#include <ctype.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "show.h"

static void formats(void) {
  printf("[%d] [%5d] [%-5d] [%05d] [%+d] [% d] [%.3d] [%8.3d] [%.0d]\n", -1, 42, 42, -42, 7, 7, 7, -7, 0);
  printf("[%u] [%lu] [%lld] [%hhd] [%hu] [%zu]\n", -1, ULONG_MAX, LLONG_MIN, 200, 70000, sizeof(long));
  printf("[%x] [%#X] [%#x] [%#o] [%#o] [%016" PRIx64 "] [%#010x]\n", 255, 255, 0, 8, 0, UINT64_C(1) << 40, 17);
  printf("[%s] [%8s] [%-8s] [%.2s] [%*s] [%-*.*s] [%c] [%3c] [%%]\n", "a", "bc", "de", "fgh", -4, "i", 5, 1, "jk", 'l', 'm');
  printf("[%p] [%p]\n", NULL, (void *)0x1234);
  const double reals[] = {0, -0.0, 1, 0.5, 1.5, 2.5, 0.1, 99.9999996, 123456.789, 1e-5, 1e15, 1e21, 1e300, 5e-324, 0.00009999995, INFINITY};
  for (size_t i = 0; i < sizeof reals / sizeof *reals; i++) {
    double x = reals[i];
    printf("%f %.0f %.20f %e %.0E %g %.3g %.17g %+010.2f %#.0f\n", x, x, x, x, x, x, x, x, x, x);
  }
  volatile float tenth = 0.1f, third = 3.3333333f;
  printf("%.20f %.20f %f %Lf\n", tenth, third, NAN, 1.0L / 3);
  char buffer[8], *made;
  SHOW(snprintf(buffer, sizeof buffer, "%s-%d", "abcdef", 123));
  SHOW_TEXT(buffer);
  SHOW(snprintf(NULL, 0, "%300d", 1));
  SHOW(asprintf(&made, "%0200d", 5) + strlen(made));
  SHOW(printf("%d|", 12345));
  fputs("fputs\n", stdout), puts("puts"), putchar('c'), fwrite("fwrite\n", 1, 7, stdout);
}

static void numbers(void) {
  const char *texts[] = {"12", " -34x", "0x1F", "0x", "017", "+", "9223372036854775808", "-9223372036854775808", "18446744073709551616"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    char *end;
    SHOW_ERROR(strtol(texts[i], &end, 0));
    SHOW(end - texts[i]);
    SHOW_ERROR(strtoull(texts[i], NULL, 10));
  }
  printf("%.17g %.17g %.17g %g %g\n", atof("3.25e2"), atof("-.1"), strtod("1234.5678e-3", NULL), atof("inf"), atof("x"));
  int a, b, taken;
  unsigned long c;
  char word[8], rest[8], letter;
  double real;
  SHOW(sscanf(" 12:-0x10 ff word9 2.5!tail", "%d:%i %lx %7[a-z]%*d %lf%c%n%3s", &a, &b, &c, word, &real, &letter, &taken, rest));
  printf("%d %d %lu %s %g %c %d %s\n", a, b, c, word, real, letter, taken, rest);
  SHOW(sscanf("", "%d", &a));
  SHOW(sscanf("x", "%d", &a));
  int exponent;
  printf("%g %g %ld\n", frexp(48, &exponent), ldexp(3, -2), lround(-2.5));
  SHOW(exponent + abs(-3) + div(7, 2).rem + ffs(8));
  for (int i = 0; i < 3; i++) SHOW(rand());
  srand(4000000000u), srand48(7);
  unsigned seed = 9;
  SHOW(random());
  SHOW(rand_r(&seed));
  SHOW(lrand48());
}

static void strings(void) {
  char buffer[24], *rest;
  memset(buffer, 'x', sizeof buffer);
  strncpy(buffer, "ab", 5);
  SHOW(buffer[4] + buffer[5]);
  SHOW_TEXT(strncat(strcat(strcpy(buffer, "one,"), "two,,"), "three!", 5));
  SHOW_TEXT(strrchr(buffer, ','));
  SHOW_TEXT(strstr(buffer, "wo"));
  SHOW(strspn(buffer, "eno") * 100 + strcspn(buffer, "w"));
  SHOW(strchr(buffer, 0) - buffer);
  for (char *token = strtok_r(buffer, ",", &rest); token != NULL; token = strtok_r(NULL, ",", &rest)) SHOW_TEXT(token);
  SHOW_TEXT(strndup("abcdef", 3));
  _Alignas(8) char left[] = "0123456789\x80", right[] = "0123456789\x01";
  SHOW((memcmp(left, right, 11) > 0) + 2 * (strcmp("a", "ab") < 0) + 4 * (strcasecmp("AB", "ab") == 0) + 8 * (memcmp(left, "0124", 4) < 0));
  unsigned long classes = 0;
  for (int c = -1; c < 256; c++) {
    int (*tests[])(int) = {isalnum, isalpha, isblank, iscntrl, isdigit, isgraph, islower, isprint, ispunct, isspace, isupper, isxdigit};
    for (int i = 0; i < 12; i++) classes = classes * 3 + !!tests[i](c);
    classes += toupper(c) ^ tolower(c);
  }
  SHOW(classes);
  SHOW(setenv("AFTERIMAGE_TEST", "1", 0) + setenv("AFTERIMAGE_TEST", "2", 0) + atoi(getenv("AFTERIMAGE_TEST")));
  SHOW(unsetenv("AFTERIMAGE_TEST") + (getenv("AFTERIMAGE_TEST") == NULL));
}

static int by_value(const void *a, const void *b) { return *(const short *)a - *(const short *)b; }

static void blocks(void) {
  short *values = calloc(3, sizeof *values), wanted = 35;
  values = realloc(values, 9 * sizeof *values);
  for (int i = 2; i < 9; i++) values[i] = i * 35 % 47 - 12 * (i & 1);
  values[5] = wanted;
  qsort(values, 9, sizeof *values, by_value);
  for (int i = 0; i < 9; i++) SHOW(values[i]);
  SHOW((short *)bsearch(&wanted, values, 9, sizeof *values, by_value) - values);
  free(values);
  void *aligned;
  SHOW(posix_memalign(&aligned, 24, 8));
  SHOW(posix_memalign(&aligned, 256, 8));
  SHOW((uintptr_t)aligned % 256);
}

static void options(void) {
  char *words[] = {"tool", "in", "-ab7", "--size=3", "out", "--verb", "-b", "8", "-z", "--", "-a", NULL};
  int verbose = 0;
  const struct option names[] = {{"size", required_argument, NULL, 's'}, {"verbose", no_argument, &verbose, 5}, {0}};
  opterr = 0;
  for (int option; (option = getopt_long(11, words, "ab:", names, NULL)) != -1;) printf("%d %s\n", option, optarg ? optarg : "-");
  for (int i = optind; i < 11; i++) SHOW_TEXT(words[i]);
  SHOW(verbose);
}

static void goodbye(void) { puts("at exit"); }

int main(void) {
  atexit(goodbye);
  formats(), numbers(), strings(), blocks(), options();
}
