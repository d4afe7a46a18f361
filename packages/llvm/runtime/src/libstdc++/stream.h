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

enum Problem : unsigned { AT_END = 2, FAILED = 4 };

/* Stands in for a stream's buffer. */
struct StreamBuffer {
  enum Kind { CONSOLE, STRING, FILE_STREAM } kind = CONSOLE;
  /* What there is to read, followed by a 0. A string stream also appends to it. */
  char *bytes = nullptr;
  size_t length = 0, position = 0;
  FILE *file = nullptr;
  /* It was given a text, which writing would overwrite. */
  bool is_read_only = false;
};

/* std::basic_ios<char>. */
struct StreamState {
  void *vtable = nullptr;
  long precision = 6, width = 0;
  unsigned flags = SKIP_SPACES | DECIMAL, exceptions = 0, problems = 0;
  StreamBuffer buffer;
  char unused[184 - sizeof(StreamBuffer)] = {};
  char fill = ' ';
  bool has_fill = true;
  void *real_buffer = nullptr;
  const CharacterTable *characters = &character_table;
  void *facets[2] = {};
};

static_assert(sizeof(StreamState) == 264 && __builtin_offsetof(StreamState, fill) == 224);

/* Of a vtable, only the offset of the virtual base is read: the third entry before the address point. */
template <long OFFSET> static constexpr long vtable_with_state_at[4] = {OFFSET};

/* A std::istream or a std::ostream. */
struct Stream {
  const long *vtable;
  /* Of a std::istream. */
  long last_read;
};

static inline StreamState &state_of(Stream &stream) {
  return *reinterpret_cast<StreamState *>(reinterpret_cast<char *>(&stream) + stream.vtable[-3]);
}

#define STREAM_FUNCTION(function, name, parameters, result) \
  Stream &function parameters MANGLED(name);                \
  Stream &function parameters { return result; }

__attribute__((always_inline)) inline void *operator new(size_t, void *place) noexcept { return place; }

void write_to_buffer(StreamState &state, const char *bytes, size_t size);
