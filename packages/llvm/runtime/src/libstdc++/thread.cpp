/* std::thread and its kin, clocks, and the guards of static variables. */
#include "abi.h"

namespace std {

template <class> struct default_delete;
template <class T, class = default_delete<T>> struct unique_ptr {
  T *pointer;
  unique_ptr(const unique_ptr &) = delete;
};

struct thread {
  struct _State {
    virtual ~_State();
    virtual void _M_run() = 0;
  };
  void _M_start_thread(unique_ptr<_State>, void (*)());
  void join();
  void detach();
  static unsigned hardware_concurrency() noexcept;
  pthread_t id;
};

thread::_State::~_State() {}

static void *run_state(void *argument) {
  auto *state = static_cast<thread::_State *>(argument);
  state->_M_run();
  delete state;
  return nullptr;
}

void thread::_M_start_thread(unique_ptr<_State> state, void (*)()) {
  _State *released = state.pointer;
  state.pointer = nullptr;
  pthread_create(&id, nullptr, run_state, released);
}

void thread::join() {
  if (int error = id == 0 ? EINVAL : pthread_join(id, nullptr)) __throw_system_error(error);
  id = 0;
}

void thread::detach() {
  if (id == 0) __throw_system_error(EINVAL);
  id = 0;
}

unsigned thread::hardware_concurrency() noexcept { return PROCESSORS; }

struct mutex;
template <class> struct unique_lock {
  pthread_mutex_t *mutex;
};

struct condition_variable {
  condition_variable() noexcept;
  ~condition_variable();
  void wait(unique_lock<mutex> &);
  void notify_one() noexcept;
  void notify_all() noexcept;
  pthread_cond_t condition;
};

condition_variable::condition_variable() noexcept { pthread_cond_init(&condition, nullptr); }
condition_variable::~condition_variable() { pthread_cond_destroy(&condition); }
void condition_variable::wait(unique_lock<mutex> &lock) { pthread_cond_wait(&condition, lock.mutex); }
void condition_variable::notify_one() noexcept { pthread_cond_signal(&condition); }
void condition_variable::notify_all() noexcept { pthread_cond_broadcast(&condition); }

/* std::call_once leaves its function here. */
__thread void *__once_callable;
__thread void (*__once_call)();

extern "C" void __once_proxy() { __once_call(); }

}

#define FUTEX(name) MANGLED("_ZNSt28__atomic_futex_unsigned_base" name)
#define DEADLINE "EPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE"

bool await_change(void *, unsigned *, unsigned, bool, long, long) FUTEX("19_M_futex_wait_until" DEADLINE);
bool await_change_steadily(void *, unsigned *, unsigned, bool, long, long) FUTEX("26_M_futex_wait_until_steady" DEADLINE);
void announce_change() FUTEX("19_M_futex_notify_allEPj");

/* False if the time limit has passed. */
bool await_change(void *, unsigned *word, unsigned value, bool is_timed, long seconds, long nanoseconds) {
  timespec deadline{seconds, nanoseconds};
  while (LOAD(*word) == value)
    if (is_timed) return __ai_pass_time(&deadline), false;
  return true;
}

bool await_change_steadily(void *self, unsigned *word, unsigned value, bool is_timed, long seconds, long nanoseconds) {
  return await_change(self, word, value, is_timed, seconds, nanoseconds);
}

void announce_change() {}

long system_nanoseconds() MANGLED("_ZNSt6chrono3_V212system_clock3nowEv");
long steady_nanoseconds() MANGLED("_ZNSt6chrono3_V212steady_clock3nowEv");

long system_nanoseconds() {
  timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * 1000000000 + now.tv_nsec;
}

long steady_nanoseconds() { return system_nanoseconds(); }

/* The compiler tests the first byte itself. */
struct StaticGuard {
  char is_initialised;
  int lock;
};

extern "C" int __cxa_guard_acquire(StaticGuard *guard) {
  if (__ai_threaded()) {
    while (!SWAP_IF(guard->lock, 0, 1)) {}
  } else {
    STORE(guard->lock, 1);
  }
  if (!LOAD(guard->is_initialised)) return 1;
  STORE(guard->lock, 0);
  return 0;
}

extern "C" void __cxa_guard_abort(StaticGuard *guard) { STORE(guard->lock, 0); }

extern "C" void __cxa_guard_release(StaticGuard *guard) {
  STORE(guard->is_initialised, 1);
  STORE(guard->lock, 0);
}
