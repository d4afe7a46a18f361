/* Reading words, lines and numbers from a stream, in the "C" locale. */
extern "C" {
#include <ctype.h>
}

#include "stream.h"

namespace {

/* Takes bytes from a stream, and notes how that went. */
struct Reader {
  Stream &stream;
  StreamState &state = state_of(stream);
  StreamBuffer &buffer = state.buffer;

  const char *rest() const { return buffer.bytes ? buffer.bytes + buffer.position : ""; }
  size_t left() const { return buffer.length - buffer.position; }

  bool starts(bool skips_spaces) {
    while (state.problems == 0 && skips_spaces && state.flags & SKIP_SPACES && isspace(*rest())) buffer.position++;
    if (state.problems == 0 && left() == 0) state.problems = AT_END;
    if (state.problems != 0) state.problems |= FAILED;
    return state.problems == 0;
  }

  /* `wanted` bytes had to be seen in order to take `size`. */
  Stream &take(size_t size, size_t wanted, bool succeeds = true) {
    state.problems |= (wanted > left() ? AT_END : 0) | (succeeds ? 0 : FAILED);
    buffer.position += size;
    return stream;
  }

  void copy_to(std::string &text, size_t size) const {
    if (text.bytes != text.inside) operator delete(text.bytes);
    new (&text) std::string(rest(), size);
  }
};

template <class Number> Stream &extract_integer(Stream &stream, Number &number) {
  Reader reader{stream};
  if (!reader.starts(true)) return stream;
  constexpr bool is_signed = Number(-1) < 0;
  constexpr uint64_t most = UINT64_MAX >> (64 - 8 * sizeof number + is_signed);
  int base = reader.state.flags & HEXADECIMAL ? 16 : reader.state.flags & OCTAL ? 8 : 10, error = errno;
  bool is_negative = *reader.rest() == '-';
  char *end;
  errno = 0;
  uint64_t value = strtoul(reader.rest(), &end, base);
  bool fits = errno == 0 && (is_negative ? -value : value) <= most + (is_signed && is_negative);
  errno = error;
  number = fits ? value : most + (is_signed && is_negative);
  size_t size = end - reader.rest();
  return reader.take(size, size + 1, fits && size > 0);
}

template <class Number> Stream &extract_real(Stream &stream, Number &number) {
  Reader reader{stream};
  if (!reader.starts(true)) return stream;
  char *end;
  number = strtod(reader.rest(), &end);
  size_t size = end - reader.rest();
  return reader.take(size, size + 1, size > 0);
}

Stream &extract_word(Stream &stream, std::string &word) {
  Reader reader{stream};
  if (!reader.starts(true)) return stream;
  size_t size = 0;
  while (size < reader.left() && !isspace(reader.rest()[size])) size++;
  reader.copy_to(word, size);
  return reader.take(size, size + 1, size > 0);
}

Stream &extract_line(Stream &stream, std::string &line, char delimiter) {
  Reader reader{stream};
  if (!reader.starts(false)) return stream;
  size_t size = 0;
  while (size < reader.left() && reader.rest()[size] != delimiter) size++;
  reader.copy_to(line, size);
  return reader.take(smaller(size + 1, reader.left()), size + 1);
}

Stream &extract_bytes(Stream &stream, char *bytes, size_t wanted, bool skips_spaces) {
  Reader reader{stream};
  stream.last_read = 0;
  if (wanted == 0 || !reader.starts(skips_spaces)) return stream;
  size_t size = stream.last_read = smaller(wanted, reader.left());
  memcpy(bytes, reader.rest(), size);
  return reader.take(size, wanted, size == wanted);
}

}

#define EXTRACTOR(code, type, how) \
  STREAM_FUNCTION(extract_##code, "_ZNSirsER" #code, (Stream & stream, type &number), how(stream, number))

EXTRACTOR(s, short, extract_integer)
EXTRACTOR(t, unsigned short, extract_integer)
EXTRACTOR(i, int, extract_integer)
EXTRACTOR(j, unsigned, extract_integer)
EXTRACTOR(l, long, extract_integer)
EXTRACTOR(m, unsigned long, extract_integer)
EXTRACTOR(x, long, extract_integer)
EXTRACTOR(y, unsigned long, extract_integer)
EXTRACTOR(f, float, extract_real)
EXTRACTOR(d, double, extract_real)

#define INTO_STRING "IcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx1112basic_stringIS4_S5_T1_EE"

STREAM_FUNCTION(shift_word, "_ZStrs" INTO_STRING, (Stream & stream, std::string &word), extract_word(stream, word))
STREAM_FUNCTION(get_line, "_ZSt7getline" INTO_STRING "S4_", (Stream & stream, std::string &line, char delimiter),
                extract_line(stream, line, delimiter))
STREAM_FUNCTION(shift_byte, "_ZStrsIcSt11char_traitsIcEERSt13basic_istreamIT_T0_ES6_RS3_", (Stream & stream, char &byte),
                extract_bytes(stream, &byte, 1, true))
STREAM_FUNCTION(get_byte, "_ZNSi3getERc", (Stream & stream, char &byte), extract_bytes(stream, &byte, 1, false))
STREAM_FUNCTION(read_bytes, "_ZNSi4readEPcl", (Stream & stream, char *bytes, size_t size), extract_bytes(stream, bytes, size, false))
