/* Printing to a stream, in the "C" locale. */
#include "stream.h"

struct ConsoleStream {
  const long *vtable = vtable_with_state_at<sizeof(Stream)> + 3;
  long last_read = 0;
  StreamState state;
};

namespace std {
ConsoleStream cin, cout, cerr, clog;
}

DOES_NOTHING(start_streams, "_ZNSt8ios_base4InitC1Ev")
DOES_NOTHING(end_streams, "_ZNSt8ios_base4InitD1Ev")
DOES_NOTHING(start_stream_library, "_ZSt21ios_base_library_initv")

bool sync_with_stdio(bool) MANGLED("_ZNSt8ios_base15sync_with_stdioEb");
bool sync_with_stdio(bool) { return true; }

namespace {

/* A text, of unknown size if it ends in 0, or else the format and the value of a number. */
struct Field {
  const char *text;
  size_t size = SIZE_MAX;
  enum { TEXT, INTEGER, REAL } kind = TEXT;
  uint64_t integer = 0;
  double real = 0;
  bool is_padded = true;
  StreamState *state = nullptr;
};

void put_bytes(StreamState &state, const char *bytes, size_t size) {
  if (state.buffer.kind == StreamBuffer::CONSOLE) __ai_print(bytes, size);
  else write_to_buffer(state, bytes, size);
}

char *number_text(size_t *size, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = __ai_format_text(format, arguments, size);
  va_end(arguments);
  return text;
}

void put_field(void *argument) {
  auto &field = *static_cast<Field *>(argument);
  StreamState &state = *field.state;
  size_t size = field.size, before = 0;
  char *number = nullptr;
  if (field.kind == Field::INTEGER) number = number_text(&size, field.text, field.integer);
  else if (field.kind == Field::REAL) number = number_text(&size, field.text, int(state.precision), field.real);
  else if (size == SIZE_MAX) size = strlen(field.text);

  const char *text = number ? number : field.text;
  if (state.flags & ADJUST_LEFT) before = size;
  else if (state.flags & INTERNAL && number) before = (text[1] | 32) == 'x' ? 2 : *text == '-' || *text == '+';
  put_bytes(state, text, before);
  for (long i = size; field.is_padded && i < state.width; i++) put_bytes(state, &state.fill, 1);
  put_bytes(state, text + before, size - before);
  __ai_free(number);
}

Stream &insert(Stream &stream, Field field) {
  StreamState &state = *(field.state = &state_of(stream));
  if (field.size > 0) __ai_readable(field.text, field.size == SIZE_MAX ? 1 : field.size);
  if (state.buffer.kind == StreamBuffer::CONSOLE) __ai_aside(put_field, &field);
  else put_field(&field);
  if (field.is_padded && state.width != 0) state.width = 0;
  return stream;
}

Stream &insert_raw(Stream &stream, const char *bytes, size_t size) {
  return insert(stream, {bytes, size, Field::TEXT, 0, 0, false});
}

template <class Signed> Stream &insert_integer(Stream &stream, Signed value, bool is_signed) {
  unsigned flags = state_of(stream).flags;
  bool is_decimal = !(flags & (HEXADECIMAL | OCTAL));
  char format[5] = "%", *at = format + 1;
  if (flags & (is_decimal ? SHOW_PLUS : SHOW_BASE)) *at++ = is_decimal ? '+' : '#';
  *at++ = 'l';
  *at = flags & HEXADECIMAL ? (flags & UPPER_CASE ? 'X' : 'x') : flags & OCTAL ? 'o' : is_signed ? 'd' : 'u';
  uint64_t bits = is_decimal ? uint64_t(value) : uint64_t(value) & UINT64_MAX >> (64 - 8 * sizeof value);
  return insert(stream, {format, SIZE_MAX, Field::INTEGER, bits});
}

Stream &insert_real(Stream &stream, double value) {
  unsigned flags = state_of(stream).flags;
  char format[7] = "%", *at = format + 1;
  if (flags & SHOW_PLUS) *at++ = '+';
  if (flags & SHOW_POINT) *at++ = '#';
  *at++ = '.', *at++ = '*';
  *at = (flags & FIXED ? 'f' : flags & SCIENTIFIC ? 'e' : 'g') - (flags & UPPER_CASE ? 32 : 0);
  return insert(stream, {format, SIZE_MAX, Field::REAL, 0, value});
}

Stream &flush(Stream &stream) {
  if (FILE *file = state_of(stream).buffer.file) fflush(file);
  return stream;
}

Stream &insert_bool(Stream &stream, bool value) {
  if (state_of(stream).flags & BOOL_ALPHA) return insert(stream, {value ? "true" : "false"});
  return insert_integer(stream, long(value), true);
}

}

/* operator<< for a type of that mangled name, and the helper that the inline ones call. */
#define INSERTER(code, type, result)                                                      \
  STREAM_FUNCTION(shift_##code, "_ZNSolsE" #code, (Stream & stream, type value), result) \
  STREAM_FUNCTION(insert_##code, "_ZNSo9_M_insertI" #code "EERSoT_", (Stream & stream, type value), shift_##code(stream, value))

INSERTER(b, bool, insert_bool(stream, value))
INSERTER(s, short, insert_integer(stream, value, true))
INSERTER(i, int, insert_integer(stream, value, true))
INSERTER(l, long, insert_integer(stream, value, true))
INSERTER(x, long, shift_l(stream, value))
INSERTER(m, unsigned long, insert_integer(stream, value, false))
INSERTER(y, unsigned long, shift_m(stream, value))
INSERTER(j, unsigned, shift_m(stream, value))
INSERTER(t, unsigned short, shift_m(stream, value))
INSERTER(d, double, insert_real(stream, value))
INSERTER(f, float, shift_d(stream, value))
INSERTER(e, long double, shift_d(stream, value))
INSERTER(PKv, uintptr_t, insert(stream, {"%#lx", SIZE_MAX, Field::INTEGER, value}))

#define FREE_INSERTER(code) "_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_" code
#define MANIPULATOR(name) "_ZSt" name "IcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_"

STREAM_FUNCTION(shift_text, FREE_INSERTER("PKc"), (Stream & stream, const char *text), text ? insert(stream, {text}) : stream)
STREAM_FUNCTION(shift_char, FREE_INSERTER("c"), (Stream & stream, char byte), insert(stream, {&byte, 1}))
STREAM_FUNCTION(insert_bytes, "_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l",
                (Stream & stream, const char *bytes, size_t size), insert(stream, {bytes, size}))
STREAM_FUNCTION(write_bytes, "_ZNSo5writeEPKcl", (Stream & stream, const char *bytes, size_t size), insert_raw(stream, bytes, size))
STREAM_FUNCTION(put_char, "_ZNSo3putEc", (Stream & stream, char byte), insert_raw(stream, &byte, 1))
STREAM_FUNCTION(end_line, MANIPULATOR("4endl"), (Stream & stream), flush(insert_raw(stream, "\n", 1)))
STREAM_FUNCTION(flush_stream, "_ZNSo5flushEv", (Stream & stream), flush(stream))
STREAM_FUNCTION(manipulate, "_ZNSolsEPFRSoS_E", (Stream & stream, Stream &(*change)(Stream &)), change(stream))
STREAM_FUNCTION(manipulate_state, "_ZNSolsEPFRSt8ios_baseS0_E", (Stream & stream, void (*change)(StreamState &)),
                (change(state_of(stream)), stream))

void set_problems(StreamState &state, unsigned problems) MANGLED("_ZNSt9basic_iosIcSt11char_traitsIcEE5clearESt12_Ios_Iostate");
void set_problems(StreamState &state, unsigned problems) { state.problems = problems; }
