/* Throwing and catching. The interpreter unwinds; what it carries is the address of the thrown object. */
#include "rtti.h"

namespace {

/* Lies just before the object. */
struct alignas(16) Thrown {
  const std::type_info *type;
  void (*destroy)(void *);
  /* What the handler that takes it gets. */
  void *adjusted;
  /* One for each flight, handler and exception_ptr. */
  long references;
};

struct Handler {
  void *object;
  Handler *outer;
};

thread_local Handler *innermost_handler;
thread_local int in_flight;

Thrown *header_of(void *object) { return static_cast<Thrown *>(object) - 1; }

long count_reference(void *object, long change) {
  long &references = header_of(object)->references;
  return __ai_threaded() ? __sync_add_and_fetch(&references, change) : references += change;
}

void release(void *object) {
  if (count_reference(object, -1) > 0) return;
  if (header_of(object)->destroy) header_of(object)->destroy(object);
  __ai_free(header_of(object));
}

[[noreturn]] void throw_object(void *object) {
  count_reference(object, 1);
  in_flight++;
  __ai_unwind(object);
}

}

extern "C" {

void *__cxa_allocate_exception(size_t size) {
  return static_cast<Thrown *>(__ai_allocate(sizeof(Thrown) + size, alignof(Thrown), BLOCK_VOLATILE)) + 1;
}

void __cxa_free_exception(void *object) { __ai_free(header_of(object)); }

void *__cxa_init_primary_exception(void *object, const std::type_info *type, void (*destroy)(void *)) {
  *header_of(object) = {type, destroy, object, 0};
  return header_of(object);
}

void __cxa_throw(void *object, const std::type_info *type, void (*destroy)(void *)) {
  __cxa_init_primary_exception(object, type, destroy);
  throw_object(object);
}

void __cxa_rethrow() {
  if (!innermost_handler) std::terminate();
  throw_object(innermost_handler->object);
}

int __ai_catches(void *object, const std::type_info *wanted) {
  void *adjusted = object;
  if (!type_catches(wanted, header_of(object)->type, &adjusted)) return 0;
  header_of(object)->adjusted = adjusted;
  return 1;
}

void *__cxa_get_exception_ptr(void *object) { return header_of(object)->adjusted; }

void *__cxa_begin_catch(void *object) {
  auto *handler = static_cast<Handler *>(__ai_allocate(sizeof(Handler), 8, BLOCK_VOLATILE));
  *handler = {object, innermost_handler};
  innermost_handler = handler;
  in_flight--;
  return header_of(object)->adjusted;
}

void __cxa_end_catch() {
  Handler handler = *innermost_handler;
  __ai_free(innermost_handler);
  innermost_handler = handler.outer;
  release(handler.object);
}

void __cxa_call_unexpected(void *) { std::terminate(); }
}

namespace std {

void terminate() noexcept {
  if (!innermost_handler) __ai_fail(FAILURE_ASSERTION, "The program calls std::terminate.");
  __ai_fail(FAILURE_ASSERTION, "The program calls std::terminate, with an exception that nothing has dealt with.");
}

int uncaught_exceptions() noexcept { return in_flight; }

bool uncaught_exception() noexcept { return in_flight > 0; }

namespace __exception_ptr {

struct exception_ptr {
  void *object;

  explicit exception_ptr(void *) noexcept;
  exception_ptr(const exception_ptr &) = delete;
  void _M_addref() noexcept;
  void _M_release() noexcept;
  const type_info *__cxa_exception_type() const noexcept;
};

exception_ptr::exception_ptr(void *given) noexcept : object(given) { _M_addref(); }

void exception_ptr::_M_addref() noexcept {
  if (object) count_reference(object, 1);
}

void exception_ptr::_M_release() noexcept {
  if (object) release(object);
  object = nullptr;
}

const type_info *exception_ptr::__cxa_exception_type() const noexcept { return header_of(object)->type; }

}

using __exception_ptr::exception_ptr;

exception_ptr current_exception() noexcept {
  return exception_ptr(innermost_handler ? innermost_handler->object : nullptr);
}

void rethrow_exception(exception_ptr pointer) { throw_object(pointer.object); }

struct nested_exception {
  virtual ~nested_exception();
  exception_ptr nested;
};

nested_exception::~nested_exception() { nested._M_release(); }

/* The part of a promise that holds its exception. */
struct __future_base {
  struct _Result_base {
    _Result_base();
    virtual void _M_destroy() = 0;
    virtual ~_Result_base();
    exception_ptr error{nullptr};
  };
};

__future_base::_Result_base::_Result_base() {}
__future_base::_Result_base::~_Result_base() { error._M_release(); }

}
