/* The standard exceptions, and the functions by which the headers throw them. */
#include "abi.h"

/* A message never changes and is never freed, so copies can share it. */
static const char *keep_message(const char *text, size_t length) {
  return static_cast<char *>(memcpy(__ai_allocate(length + 1, 1, BLOCK_VOLATILE), text, length));
}

namespace std {

exception::~exception() {}
const char *exception::what() const noexcept { return "std::exception"; }

#define PLAIN_EXCEPTION(name, base, text)       \
  struct name : base {                          \
    ~name() override;                           \
    const char *what() const noexcept override; \
  };                                            \
  name::~name() {}                              \
  const char *name::what() const noexcept { return text; }

PLAIN_EXCEPTION(bad_exception, exception, "std::bad_exception")
PLAIN_EXCEPTION(bad_alloc, exception, "std::bad_alloc")
PLAIN_EXCEPTION(bad_array_new_length, bad_alloc, "std::bad_array_new_length")
PLAIN_EXCEPTION(bad_cast, exception, "std::bad_cast")
PLAIN_EXCEPTION(bad_typeid, exception, "std::bad_typeid")
PLAIN_EXCEPTION(bad_function_call, exception, "bad_function_call")
PLAIN_EXCEPTION(bad_weak_ptr, exception, "bad_weak_ptr")

#define EXCEPTION_WITH_MESSAGE(name)                                                      \
  struct name : exception {                                                               \
    explicit name(const char *) noexcept;                                                 \
    explicit name(const string &) noexcept;                                               \
    name(const name &) noexcept;                                                          \
    name(name &&) noexcept;                                                               \
    name &operator=(const name &) noexcept;                                               \
    name &operator=(name &&) noexcept;                                                    \
    ~name() override;                                                                     \
    const char *what() const noexcept override;                                           \
    const char *message;                                                                  \
  };                                                                                      \
  name::name(const char *text) noexcept : message(keep_message(text, strlen(text))) {}    \
  name::name(const string &text) noexcept : message(keep_message(text.bytes, text.length)) {} \
  name::name(const name &) noexcept = default;                                            \
  name::name(name &&) noexcept = default;                                                 \
  name &name::operator=(const name &) noexcept = default;                                 \
  name &name::operator=(name &&) noexcept = default;                                      \
  name::~name() {}                                                                        \
  const char *name::what() const noexcept { return message; }                             \
  void __throw_##name(const char *text) { throw name(text); }

EXCEPTION_WITH_MESSAGE(logic_error)
EXCEPTION_WITH_MESSAGE(runtime_error)

#define DERIVED_EXCEPTION(name, base)                     \
  struct name : base {                                    \
    explicit name(const char *) noexcept;                 \
    explicit name(const string &) noexcept;               \
    ~name() override;                                     \
  };                                                      \
  name::name(const char *text) noexcept : base(text) {}   \
  name::name(const string &text) noexcept : base(text) {} \
  name::~name() {}                                        \
  void __throw_##name(const char *text) { throw name(text); }

DERIVED_EXCEPTION(domain_error, logic_error)
DERIVED_EXCEPTION(invalid_argument, logic_error)
DERIVED_EXCEPTION(length_error, logic_error)
DERIVED_EXCEPTION(out_of_range, logic_error)
DERIVED_EXCEPTION(range_error, runtime_error)
DERIVED_EXCEPTION(overflow_error, runtime_error)
DERIVED_EXCEPTION(underflow_error, runtime_error)

void __throw_bad_exception() { throw bad_exception(); }
void __throw_bad_alloc() { throw bad_alloc(); }
void __throw_bad_array_new_length() { throw bad_array_new_length(); }
void __throw_bad_cast() { throw bad_cast(); }
void __throw_bad_typeid() { throw bad_typeid(); }
void __throw_bad_function_call() { throw bad_function_call(); }

void __throw_out_of_range_fmt(const char *format, ...) {
  va_list arguments;
  size_t length;
  va_start(arguments, format);
  throw out_of_range(__ai_format_text(format, arguments, &length));
}

void __glibcxx_assert_fail(const char *, int, const char *, const char *condition) noexcept {
  __ai_failf(FAILURE_ASSERTION, "The standard library's assertion '%.200s' can fail.", condition);
}

extern "C" void __cxa_bad_cast() { __throw_bad_cast(); }
extern "C" void __cxa_bad_typeid() { __throw_bad_typeid(); }
extern "C" void __cxa_throw_bad_array_new_length() { __throw_bad_array_new_length(); }

inline namespace _V2 {
struct error_category;
}

struct error_code {
  int value;
  const error_category *category;
};

struct error_condition : error_code {};

inline namespace _V2 {

struct error_category {
  virtual ~error_category();
  virtual const char *name() const noexcept = 0;
  /* For programs of the old ABI, which cannot get this far. */
  virtual void old_message(int) const MANGLED("_ZNKSt3_V214error_category10_M_messageB5cxx11Ei");
  virtual string message(int) const = 0;
  virtual error_condition default_error_condition(int) const noexcept;
  virtual bool equivalent(int, const error_condition &) const noexcept;
  virtual bool equivalent(const error_code &, int) const noexcept;
};

error_category::~error_category() {}
void error_category::old_message(int) const { __ai_fail(FAILURE_UNSUPPORTED, "libstdc++'s old ABI"); }
error_condition error_category::default_error_condition(int value) const noexcept { return {{value, this}}; }

bool error_category::equivalent(int value, const error_condition &condition) const noexcept {
  error_condition own = default_error_condition(value);
  return own.value == condition.value && own.category == condition.category;
}

bool error_category::equivalent(const error_code &code, int value) const noexcept {
  return code.category == this && code.value == value;
}

const error_category &generic_category() noexcept;

namespace {

struct ErrnoCategory : error_category {
  constexpr explicit ErrnoCategory(const char *name) : own_name(name) {}
  const char *name() const noexcept override { return own_name; }
  string message(int value) const override { return string(strerror(value), strlen(strerror(value))); }
  error_condition default_error_condition(int value) const noexcept override { return {{value, &generic_category()}}; }
  const char *own_name;
};

const char *future_problem(int value) {
  const char *const problems[] = {"Future already retrieved", "Promise already satisfied", "No associated state"};
  return value >= 1 && value <= 3 ? problems[value - 1] : "Broken promise";
}

struct FutureCategory : error_category {
  const char *name() const noexcept override { return "future"; }
  string message(int value) const override { return string(future_problem(value), strlen(future_problem(value))); }
};

[[clang::no_destroy]] const ErrnoCategory generic_errors("generic"), system_errors("system");
[[clang::no_destroy]] const FutureCategory future_errors;

}

const error_category &generic_category() noexcept { return generic_errors; }
const error_category &system_category() noexcept { return system_errors; }

}

const error_category &future_category() noexcept { return future_errors; }

struct system_error : runtime_error {
  system_error(int value) noexcept : runtime_error(strerror(value)), code{value, &generic_errors} {}
  ~system_error() override;
  error_code code;
};

struct future_error : logic_error {
  future_error(int value) noexcept : logic_error(future_problem(value)), code{value, &future_errors} {}
  ~future_error() override;
  const char *what() const noexcept override;
  error_code code;
};

system_error::~system_error() {}
future_error::~future_error() {}
const char *future_error::what() const noexcept { return message; }

void __throw_system_error(int value) { throw system_error(value); }
void __throw_future_error(int value) { throw future_error(value); }

}
