// How a batch's filters are shared among threads, and how a caller stops them.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <stdexcept>
#include <thread>

#include "esmc2/types.hpp"

#if defined(_OPENMP)
#include <omp.h>
#include <unistd.h>
#endif
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace esmc2 {

enum class Precision {
  automatic,  ///< `single` for a model that says that it suits it, and else `full`
  single,     ///< filters run in single precision, and small groups of them share their normals
  full,       ///< filters run in double precision, each on noise of its own
};

struct Execution {
  /// 0 takes OpenMP's default. Results do not depend on it.
  int threads = 0;
  /// Polled about 20 times a second, on the calling thread. True stops the work with `Interrupted`.
  std::function<bool()> interrupted = {};
  /// Between calls, ensembles are in double precision either way.
  Precision precision = Precision::automatic;
};

struct Interrupted : std::runtime_error {
  Interrupted() : std::runtime_error("the filters were interrupted") {}
};

namespace detail {

#if defined(_OPENMP)
inline const pid_t loading_process = getpid();
#endif

inline int usable_threads([[maybe_unused]] int requested) {
#if defined(_OPENMP)
  // GNU OpenMP hangs in a child that was forked after a parallel region.
  if (getpid() == loading_process) return requested > 0 ? requested : omp_get_max_threads();
#endif
  return 1;
}

/// A dying epidemic decays into subnormal numbers, on which x86 is a hundred times slower.
class FlushSubnormals {
#if defined(__SSE2__)
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | 0x8040); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

/// MinGW's exp and log use the x87 unit, which rounds to 53 bits in the threads of a program built
/// by MSVC, such as Python, and to 64 in OpenMP's. Results would depend on who took a task.
class ExtendedPrecision {
#if defined(__MINGW32__) && defined(__x86_64__)
 public:
  ExtendedPrecision() {
    asm volatile("fnstcw %0" : "=m"(saved_));
    set(saved_ | 0x300);
  }
  ~ExtendedPrecision() { set(saved_); }

 private:
  static void set(unsigned short control) { asm volatile("fldcw %0" : : "m"(control) : "memory"); }
  unsigned short saved_;
#endif
};

/// Runs `task(thread, i)` for i in [0, n). The first exception is rethrown after the region.
class Team {
 public:
  Team(int threads, const std::function<bool()>& interrupted)
      : threads_(threads), interrupted_(interrupted) {}

  /// Where there are enough of them, each `group` of adjacent tasks goes to one thread.
  template <class Task>
  void run(Index n, [[maybe_unused]] Index group, Task task) {
    const int threads = static_cast<int>(std::min<Index>(threads_, n));
    if (threads <= 1) {
      work(0, n, 1, task);
    } else {
#if defined(_OPENMP)
      // Small shares even out filters that stop early, without much traffic on the counter.
      const Index unit = n >= group * threads ? group : 1;
      const Index share = unit * std::max<Index>(1, n / (64 * threads * unit));
#pragma omp parallel num_threads(threads)
      work(omp_get_thread_num(), n, share, task);
#endif
    }
    if (error_) std::rethrow_exception(error_);
  }

  /// Long tasks call this between steps, and return if it is true.
  bool should_stop(int thread, Index work_done) {
    // Reading the clock costs as much as advancing ten members.
    constexpr Index work_between_looks = 100'000;
    if (thread == 0 && (unpolled_work_ += work_done) > work_between_looks) poll();
    return stopped_.load(std::memory_order_relaxed);
  }

 private:
  using Clock = std::chrono::steady_clock;

  template <class Task>
  void work(int thread, Index n, Index share, Task& task) noexcept {
    try {
      {
        [[maybe_unused]] const FlushSubnormals flush;
        [[maybe_unused]] const ExtendedPrecision precision;
        for (Index first; !stopped_ && (first = next_.fetch_add(share)) < n;) {
          const Index last = std::min(n, first + share);
          for (Index i = first; i < last && !stopped_; ++i) task(thread, i);
          finished_ += last - first;
        }
      }
      // Only this thread may poll, so it keeps watch while the others finish.
      while (thread == 0 && interrupted_ && !stopped_ && finished_ < n) {
        poll();
        std::this_thread::yield();
      }
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!error_) error_ = std::current_exception();
      stopped_ = true;
    }
  }

  void poll() {
    unpolled_work_ = 0;
    if (!interrupted_ || Clock::now() - last_poll_ < std::chrono::milliseconds(50)) return;
    if (interrupted_()) throw Interrupted();
    last_poll_ = Clock::now();
  }

  int threads_;
  const std::function<bool()>& interrupted_;
  std::mutex mutex_;
  std::exception_ptr error_;
  // Each on its own cache line: they are written by different threads, or read at every step.
  alignas(64) std::atomic<bool> stopped_ = false;
  alignas(64) std::atomic<Index> next_ = 0, finished_ = 0;
  alignas(64) Index unpolled_work_ = 0;
  Clock::time_point last_poll_ = Clock::now();
};

}  // namespace detail
}  // namespace esmc2
