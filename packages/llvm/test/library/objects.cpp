#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <typeinfo>
#include <vector>

struct Noisy {
  const char *name;
  ~Noisy() { std::printf("~%s %d\n", name, std::uncaught_exceptions()); }
};

struct Top { int top = 1; virtual ~Top() = default; };
struct Left : virtual Top { int left = 2; };
struct Right : virtual Top { int right = 3; };
struct Hidden { virtual ~Hidden() = default; };
struct Bottom : Left, Right, private Hidden { Hidden *hidden() { return this; } };

static Noisy global{"global"};

template <class Body> static void attempt(Body body) {
  try {
    Noisy guard{"guard"};
    body();
  } catch (const std::out_of_range &error) {
    std::printf("out of range: %s\n", error.what());
  } catch (const std::system_error &error) {
    std::printf("system: %s %d\n", error.what(), error.code() == std::errc::invalid_argument);
  } catch (const std::exception &error) {
    std::printf("%s: %s\n", typeid(error).name(), std::string(error.what()).c_str());
  } catch (const Right &right) {
    std::printf("right %d %d\n", right.right, right.top);
  } catch (const Top *top) {
    std::printf("pointer %d\n", top->top);
  } catch (const char *text) {
    std::printf("text %s\n", text);
  } catch (long number) {
    std::printf("long %ld\n", number);
  } catch (...) {
    std::puts("other");
  }
}

static void exceptions() {
  static Bottom bottom;
  attempt([] { (void)std::vector<int>(2).at(5); });
  attempt([] { throw std::runtime_error(std::string(30, 'r')); });
  attempt([] { throw Bottom(); });
  attempt([] { throw &bottom; });
  attempt([] { throw "literal"; });
  attempt([] { throw 7L; });
  attempt([] { throw 7; });
  attempt([] { throw Noisy{"thrown"}; });
  attempt([] { (void)dynamic_cast<Bottom &>(*new Left); });
  attempt([] { std::thread().join(); });
  attempt([] { throw std::system_error(EINVAL, std::system_category(), "while testing"); });
  attempt([] {
    try {
      throw std::length_error("again");
    } catch (...) {
      attempt([] { throw 1L; });
      throw;
    }
  });
  attempt([] { std::rethrow_exception(std::make_exception_ptr(std::bad_alloc())); });

  Top *top = &bottom;
  Left *left = &bottom;
  std::printf("%d %d %d %d\n", dynamic_cast<Bottom *>(top) == &bottom, dynamic_cast<Right *>(left)->right,
              dynamic_cast<Hidden *>(top) == nullptr, dynamic_cast<Left *>(bottom.hidden()) == nullptr);
}

static void threads() {
  std::mutex mutex;
  std::shared_mutex shared;
  std::condition_variable changed;
  std::once_flag once;
  bool is_ready = false;
  std::thread worker([&] {
    thread_local Noisy own{"thread-local"};
    std::call_once(once, [&] { std::puts(own.name); });
    std::shared_lock reading(shared);
    std::lock_guard guard(mutex);
    is_ready = true;
    changed.notify_one();
  });
  std::unique_lock lock(mutex);
  changed.wait(lock, [&] { return is_ready; });
  worker.join();
  std::call_once(once, [] { std::puts("twice"); });
  std::printf("%d\n", changed.wait_for(lock, std::chrono::milliseconds(5), [] { return false; }));
  std::printf("%d\n", std::async(std::launch::async, [] { return 6; }).get());
  attempt([] { std::async(std::launch::async, [] { throw std::domain_error("far away"); }).get(); });

  struct Triple { long a, b, c; };
  std::atomic<Triple> wide({1, 2, 3});
  Triple expected{1, 2, 4};
  bool first = wide.compare_exchange_strong(expected, {}), second = wide.compare_exchange_strong(expected, {4, 5, 6});
  std::printf("%d %d %ld\n", first, second, wide.load().c);
}

int main() { exceptions(), threads(); }
