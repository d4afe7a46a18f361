/* Just those fields of the streams that the headers' inline functions touch, at their places. */
#pragma once

#include "abi.h"

enum Format : unsigned {
  BOOL_ALPHA = 1 << 0,
  DECIMAL = 1 << 1,
  FIXED = 1 << 2,
  HEXADECIMAL = 1 << 3,
  INTERNAL = 1 << 4,
  ADJUST_LEFT = 1 << 5,
  OCTAL = 1 << 6,
  SCIENTIFIC = 1 << 8,
  SHOW_BASE = 1 << 9,
  SHOW_POINT = 1 << 10,
  SHOW_PLUS = 1 << 11,
  SKIP_SPACES = 1 << 12,
  UPPER_CASE = 1 << 14,
};

/* std::ctype<char>, for `widen`. */
struct CharacterTable {
  char unused[56] = {};
  char is_filled = 1, widened[256] = {};

  constexpr CharacterTable() {
    for (int i = 0; i < 256; i++) widened[i] = i;
  }
};

static constexpr CharacterTable character_table;

/* What a string stream has been given. */
struct StreamText {
  char *bytes;
  size_t length;
};

/* std::basic_ios<char>. */
struct StreamState {
  void *vtable = nullptr;
  long precision = 6, width = 0;
  unsigned flags = SKIP_SPACES | DECIMAL, exceptions = 0, problems = 0;
  char unused[188] = {};
  char fill = ' ';
  bool has_fill = true;
  /* In place of the stream's buffer. Null for the console. */
  StreamText *text = nullptr;
  const CharacterTable *characters = &character_table;
  void *facets[2] = {};
};

static_assert(sizeof(StreamState) == 264 && __builtin_offsetof(StreamState, fill) == 224);

/* Of a vtable, only the offset of the virtual base is read: the third entry before the address point. */
template <long OFFSET> static constexpr long vtable_with_state_at[4] = {OFFSET};

namespace std {
template <class Char, class Traits> struct basic_ostream {
  const long *vtable;
};
using ostream = basic_ostream<char, char_traits<char>>;
}

static inline StreamState &state_of(std::ostream &stream) {
  return *reinterpret_cast<StreamState *>(reinterpret_cast<char *>(&stream) + stream.vtable[-3]);
}

void append_text(StreamText &text, const char *bytes, size_t size);
