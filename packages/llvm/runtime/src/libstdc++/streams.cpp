/* Making, opening and closing string streams and file streams. A file is read whole when it is opened. */
#include "stream.h"

static void append_bytes(StreamBuffer &buffer, const char *bytes, size_t size) {
  if (!buffer.bytes || buffer.length + size >= __ai_size(buffer.bytes)) {
    auto *larger = static_cast<char *>(__ai_allocate(2 * (buffer.length + size) + 64, 8, BLOCK_VOLATILE));
    if (buffer.bytes) memcpy(larger, buffer.bytes, buffer.length);
    __ai_free(buffer.bytes);
    buffer.bytes = larger;
  }
  memcpy(buffer.bytes + buffer.length, bytes, size);
  buffer.length += size;
}

void write_to_buffer(StreamState &state, const char *bytes, size_t size) {
  StreamBuffer &buffer = state.buffer;
  if (buffer.is_read_only) __ai_fail(FAILURE_UNSUPPORTED, "writing to a stream that has something to read");
  if (state.problems != 0 || size == 0) return;
  if (buffer.kind == StreamBuffer::STRING) append_bytes(buffer, bytes, size);
  else if (!buffer.file || fwrite(bytes, 1, size, buffer.file) < size) state.problems |= FAILED;
}

namespace {

enum OpenMode { APPEND = 1, FROM_END = 2, READING = 8, WRITING = 16, TRUNCATE = 32 };

void empty_buffer(StreamBuffer &buffer) {
  if (buffer.file) fclose(buffer.file);
  __ai_free(buffer.bytes);
  buffer = {buffer.kind};
}

void set_text(StreamState &state, const std::string &text, int mode = 0) {
  empty_buffer(state.buffer);
  append_bytes(state.buffer, text.bytes, text.length);
  state.buffer.is_read_only = text.length > 0 && !(mode & (APPEND | FROM_END));
}

void open_file(StreamState &state, const char *path, int mode) {
  StreamBuffer &buffer = state.buffer;
  if (mode & FROM_END || (mode & READING && mode & (WRITING | APPEND)))
    __ai_fail(FAILURE_UNSUPPORTED, "a file stream that is opened at its end, or both to read and to write");
  bool was_open = buffer.file;
  if (!was_open) buffer.file = fopen(path, mode & READING ? "r" : mode & APPEND ? "a" : "w");
  state.problems = was_open || !buffer.file ? FAILED : 0;
  char chunk[256];
  while (state.problems == 0 && mode & READING && !feof(buffer.file) && !ferror(buffer.file))
    append_bytes(buffer, chunk, fread(chunk, 1, sizeof chunk, buffer.file));
}

void close_file(StreamState &state) {
  if (!state.buffer.file) state.problems |= FAILED;
  empty_buffer(state.buffer);
}

/* A stream whose virtual base lies at that offset. One for both directions has its std::ostream at 16. */
template <long OFFSET, bool IS_TWO_WAY> struct StreamAt {
  static StreamState &state(void *stream) { return *reinterpret_cast<StreamState *>(static_cast<char *>(stream) + OFFSET); }

  static void destroy(void *stream) { empty_buffer(state(stream).buffer); }

  static void destroy_and_free(void *stream) {
    destroy(stream);
    operator delete(stream);
  }

  static constexpr struct {
    long offsets[3];
    void (*destructors[2])(void *);
  } vtable = {{OFFSET}, {destroy, destroy_and_free}};

  static StreamState &start(void *stream, StreamBuffer::Kind kind) {
    auto vtables = static_cast<const void **>(stream);
    vtables[0] = vtable.destructors;
    if (IS_TWO_WAY) vtables[2] = vtable_with_state_at<OFFSET - 16> + 3;
    (new (&state(stream)) StreamState)->buffer.kind = kind;
    return state(stream);
  }
};

}

#define MEMBER(result, function, name, parameters, body) \
  result function parameters MANGLED(name);              \
  result function parameters { return body; }

#define OPEN_MODE "St13_Ios_Openmode"

#define STRING_MEMBER(type, name) "St7__cxx11" type "IcSt11char_traitsIcESaIcEE" name
#define OWN_STRING "RKNS_12basic_stringIcS2_S3_EE"

#define STRING_STREAM(space, type, ...)                                                                                \
  namespace space {                                                                                                    \
  using At = StreamAt<__VA_ARGS__>;                                                                                    \
  MEMBER(void, make, "_ZN" STRING_MEMBER(type, "C1Ev"), (void *s), void(At::start(s, StreamBuffer::STRING)))           \
  MEMBER(void, make_with, "_ZN" STRING_MEMBER(type, "C1E" OWN_STRING OPEN_MODE),                                       \
         (void *s, const std::string &text, int mode), set_text(At::start(s, StreamBuffer::STRING), text, mode))       \
  MEMBER(void, destroy, "_ZN" STRING_MEMBER(type, "D1Ev"), (void *s), At::destroy(s))                                  \
  MEMBER(void, set, "_ZN" STRING_MEMBER(type, "3strE" OWN_STRING), (void *s, const std::string &text),                 \
         set_text(At::state(s), text))                                                                                 \
  MEMBER(void, get, "_ZNK" STRING_MEMBER(type, "3strEv"), (void *result, void *s),                                     \
         void(new (result) std::string(At::state(s).buffer.bytes ?: "", At::state(s).buffer.length)))                  \
  }

STRING_STREAM(input_string, "19basic_istringstream", 120, false)
STRING_STREAM(output_string, "19basic_ostringstream", 112, false)
STRING_STREAM(two_way_string, "18basic_stringstream", 128, true)

#define FILE_MEMBER(type, name) "St" type "IcSt11char_traitsIcEE" name
#define A_STRING "RKNSt7__cxx1112basic_stringIcS1_SaIcEEE"

#define FILE_STREAM(space, type, always, ...)                                                                          \
  namespace space {                                                                                                    \
  using At = StreamAt<__VA_ARGS__>;                                                                                    \
  MEMBER(void, make, "_ZN" FILE_MEMBER(type, "C1Ev"), (void *s), void(At::start(s, StreamBuffer::FILE_STREAM)))        \
  MEMBER(void, open, "_ZN" FILE_MEMBER(type, "4openEPKc" OPEN_MODE), (void *s, const char *path, int mode),            \
         open_file(At::state(s), path, mode | always))                                                                 \
  MEMBER(void, open_named, "_ZN" FILE_MEMBER(type, "4openE" A_STRING OPEN_MODE),                                       \
         (void *s, const std::string &path, int mode), open(s, path.bytes, mode))                                      \
  MEMBER(void, make_open, "_ZN" FILE_MEMBER(type, "C1EPKc" OPEN_MODE), (void *s, const char *path, int mode),          \
         (make(s), open(s, path, mode)))                                                                               \
  MEMBER(void, make_named, "_ZN" FILE_MEMBER(type, "C1E" A_STRING OPEN_MODE),                                          \
         (void *s, const std::string &path, int mode), make_open(s, path.bytes, mode))                                 \
  MEMBER(bool, is_open, "_ZN" FILE_MEMBER(type, "7is_openEv"), (void *s), At::state(s).buffer.file)                    \
  MEMBER(bool, is_constant_open, "_ZNK" FILE_MEMBER(type, "7is_openEv"), (void *s), is_open(s))                        \
  MEMBER(void, close, "_ZN" FILE_MEMBER(type, "5closeEv"), (void *s), close_file(At::state(s)))                        \
  MEMBER(void, destroy, "_ZN" FILE_MEMBER(type, "D1Ev"), (void *s), At::destroy(s))                                    \
  }

FILE_STREAM(input_file, "14basic_ifstream", READING, 256, false)
FILE_STREAM(output_file, "14basic_ofstream", WRITING, 248, false)
FILE_STREAM(two_way_file, "13basic_fstream", 0, 264, true)
