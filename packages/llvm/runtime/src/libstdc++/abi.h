/* The names and layouts that libstdc++'s headers expect of the library (the Itanium C++ ABI), declared without them. */
#pragma once

extern "C" {
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
}

#include "../runtime.h"

/* Gives a function the mangled name of one whose types are not worth declaring. */
#define MANGLED(name) __asm__(name)

#define DOES_NOTHING(function, name) \
  void function() MANGLED(name);     \
  void function() {}

namespace std {

template <class> struct char_traits;
template <class> class allocator;

inline namespace __cxx11 __attribute__((abi_tag("cxx11"))) {
template <class Char, class Traits, class Allocator> struct basic_string {
  char *bytes;
  size_t length;
  union {
    char inside[16];
    size_t capacity;
  };

  __attribute__((always_inline)) basic_string(const char *text, size_t size) : bytes(inside), length(size) {
    if (size >= sizeof inside) bytes = static_cast<char *>(operator new((capacity = size) + 1));
    memcpy(bytes, text, size);
    bytes[size] = '\0';
  }
  basic_string(const basic_string &) = delete;
};
}
using string = basic_string<char, char_traits<char>, allocator<char>>;

struct exception {
  virtual ~exception();
  virtual const char *what() const noexcept;
};

[[noreturn]] void terminate() noexcept;
[[noreturn]] void __throw_system_error(int);

}
