/* As GNU's: options may follow operands, which end up after them. */
#include <getopt.h>
#include <string.h>

#include "../runtime.h"

char *optarg;
int optind = 1, opterr = 1, optopt;

/* The letters of `-abc` that are still to come. */
static const char *pending_letters;

/* The operands that have been passed over lie just before `optind`. */
static int passed_operands;

static bool is_option(const char *word) { return word[0] == '-' && word[1] != '\0'; }

/* Takes the next word, and moves it before the operands. */
static char *take_word(char **words) {
  char *word = words[optind];
  for (int i = 0; i < passed_operands; i++) words[optind - i] = words[optind - i - 1];
  words[optind++ - passed_operands] = word;
  return word;
}

static int end_of_options(void) {
  optind -= passed_operands;
  passed_operands = 0;
  return -1;
}

static int missing_argument(char **words, const char *letters) {
  if (*letters == ':') return ':';
  if (opterr) __ai_printf("%s: option requires an argument -- '%c'\n", words[0], optopt);
  return '?';
}

static int short_option(int count, char **words, const char *letters) {
  optopt = *pending_letters++;
  const char *known = optopt == ':' ? NULL : strchr(letters, optopt), *rest = pending_letters;
  if (*rest == '\0' || (known != NULL && known[1] == ':')) pending_letters = NULL;
  if (known == NULL) {
    if (opterr && *letters != ':') __ai_printf("%s: invalid option -- '%c'\n", words[0], optopt);
    return '?';
  }
  if (known[1] != ':') return optopt;
  if (*rest != '\0') optarg = (char *)rest;
  else if (known[2] == ':') optarg = NULL;
  else if (optind < count) optarg = take_word(words);
  else return missing_argument(words, letters);
  return optopt;
}

/* The one of that name, or the only one that starts so. */
static const struct option *find_long_option(const struct option *options, const char *name, size_t length) {
  const struct option *found = NULL;
  int matches = 0;
  for (; options->name != NULL; options++) {
    if (strncmp(options->name, name, length) != 0) continue;
    if (options->name[length] == '\0') return options;
    found = options, matches++;
  }
  return matches == 1 ? found : NULL;
}

static int long_option(int count, char **words, const char *letters, const struct option *options, int *index,
                       char *name) {
  size_t length = strcspn(name, "=");
  const struct option *option = find_long_option(options, name, length);
  optopt = option == NULL ? 0 : option->val;
  if (option == NULL || (name[length] == '=' && option->has_arg == no_argument)) {
    if (opterr) __ai_printf("%s: unrecognized option '--%s'\n", words[0], name);
    return '?';
  }
  if (name[length] == '=') optarg = name + length + 1;
  else if (option->has_arg == required_argument && optind == count) return missing_argument(words, letters);
  else if (option->has_arg == required_argument) optarg = take_word(words);
  if (index != NULL) *index = option - options;
  if (option->flag == NULL) return option->val;
  *option->flag = option->val;
  return 0;
}

int getopt_long(int count, char *const *arguments, const char *letters, const struct option *options, int *index) {
  char **words = (char **)arguments;
  bool in_order = *letters == '+';
  letters += in_order;
  if (optind == 0) optind = 1, pending_letters = NULL, passed_operands = 0;
  optarg = NULL;
  if (pending_letters == NULL) {
    while (!in_order && optind < count && !is_option(words[optind])) optind++, passed_operands++;
    if (optind >= count || !is_option(words[optind])) return end_of_options();
    char *word = take_word(words);
    if (strcmp(word, "--") == 0) return end_of_options();
    if (word[1] == '-' && options != NULL) return long_option(count, words, letters, options, index, word + 2);
    pending_letters = word + 1;
  }
  return short_option(count, words, letters);
}

int getopt(int count, char *const *arguments, const char *letters) {
  return getopt_long(count, arguments, letters, NULL, NULL);
}
ALIAS(__posix_getopt, getopt);
