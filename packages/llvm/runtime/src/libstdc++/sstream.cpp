/* String streams that are written from the start and then asked for their text. Reading from one is not supported. */
#include "ostream.h"

void append_text(StreamText &text, const char *bytes, size_t size) {
  if (size == 0) return;
  if (!text.bytes || text.length + size > __ai_size(text.bytes)) {
    auto *larger = static_cast<char *>(__ai_allocate(2 * (text.length + size) + 64, 8, BLOCK_VOLATILE));
    if (text.bytes) memcpy(larger, text.bytes, text.length);
    __ai_free(text.bytes);
    text.bytes = larger;
  }
  memcpy(text.bytes + text.length, bytes, size);
  text.length += size;
}

namespace {

/* From the std::ostream on, both kinds of stream are alike. */
struct WritingPart {
  const long *vtable = vtable_with_state_at<112> + 3;
  StreamText text = {};
  char rest_of_buffer[88] = {};
  StreamState state;

  void start() {
    *this = WritingPart();
    state.text = &text;
  }

  void set_text(const std::string &given) {
    if (given.length > 0) __ai_fail(FAILURE_UNSUPPORTED, "a string stream that starts with a text");
    text.length = 0;
  }
};

struct OutputStream {
  WritingPart writing;
  void start() { writing.start(); }
};

struct TwoWayStream {
  const long *vtable;
  long last_read;
  WritingPart writing;

  void start() {
    vtable = vtable_with_state_at<128> + 3;
    writing.start();
  }
};

}

#define MEMBER(qualifier, type, name) MANGLED("_ZN" qualifier "St7__cxx11" type "IcSt11char_traitsIcESaIcEE" name)

#define STRING_STREAM(Stream, type)                                                                            \
  extern "C" {                                                                                                 \
  void make_##Stream(Stream &) MEMBER("", type, "C1Ev");                                                       \
  void destroy_##Stream(Stream &) MEMBER("", type, "D1Ev");                                                    \
  void set_text_of_##Stream(Stream &, const std::string &) MEMBER("", type, "3strERKNS_12basic_stringIcS2_S3_EE"); \
  void text_of_##Stream(void *, Stream &) MEMBER("K", type, "3strEv");                                         \
  void make_##Stream(Stream &stream) { stream.start(); }                                                       \
  void destroy_##Stream(Stream &stream) { __ai_free(stream.writing.text.bytes); }                              \
  void set_text_of_##Stream(Stream &stream, const std::string &text) { stream.writing.set_text(text); }        \
  void text_of_##Stream(void *result, Stream &stream) {                                                        \
    new (result) std::string(stream.writing.text.bytes ?: "", stream.writing.text.length);                     \
  }                                                                                                            \
  }

__attribute__((always_inline)) inline void *operator new(size_t, void *place) noexcept { return place; }

STRING_STREAM(OutputStream, "19basic_ostringstream")
STRING_STREAM(TwoWayStream, "18basic_stringstream")
