#include "base/pool.hpp"

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <thread>

#include "base/cpu_limit.hpp"

namespace curveres {
namespace {

using Clock = std::chrono::steady_clock;

// OpenBLAS keeps its callers' buffers in a fixed table; Debian's build has 128 places.
constexpr size_t kMaxThreads = 64;
// Waking a sleeping thread costs as much as a small iteration, so one waits this long before it sleeps.
constexpr std::chrono::microseconds kSpin{150};

// A loop inside a loop runs on its caller alone.
thread_local bool insideLoop = false;

size_t configuredSize() {
  const char* setting = std::getenv("CURVERES_THREADS");
  const long requested = setting == nullptr ? 0 : std::strtol(setting, nullptr, 10);
  return std::min(requested > 0 ? static_cast<size_t>(requested) : usableCores(), kMaxThreads);
}

}  // namespace

struct Pool::Loop {
  const std::function<void(size_t)>& body;
  size_t count;
  size_t freePlaces;
  std::atomic<size_t> next{0};
  std::atomic<size_t> helpers{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure{};

  void drain() {
    insideLoop = true;
    try {
      for (size_t index = next++; index < count; index = next++) body(index);
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    insideLoop = false;
  }
};

Pool& Pool::instance() {
  // Never destroyed: its threads may still be waiting on it while the process exits.
  static Pool* const pool = new Pool();
  return *pool;
}

Pool::Pool() : size_(configuredSize()) {}

void Pool::submit(std::function<void()> job) {
  std::call_once(started_, [this] {
    for (size_t index = 0; index < size_; ++index) std::thread([this] { serve(); }).detach();
  });
  {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
    ++announcements_;
  }
  wake_.notify_one();
}

void Pool::parallelFor(size_t count, size_t threads, const std::function<void(size_t)>& body) {
  threads = std::min({threads, size_, count});
  if (threads <= 1 || insideLoop) {
    for (size_t index = 0; index < count; ++index) body(index);
    return;
  }
  Loop loop{body, count, threads - 1};
  {
    const std::lock_guard lock(mutex_);
    loops_.push_back(&loop);
  }
  // Announced after the lock is free, so that a spinning thread does not run into it and sleep.
  ++announcements_;
  wake_.notify_all();
  loop.drain();
  {
    const std::lock_guard lock(mutex_);
    std::erase(loops_, &loop);
  }
  while (loop.helpers > 0) std::this_thread::yield();
  if (loop.failure) std::rethrow_exception(loop.failure);
}

bool Pool::shutDown(std::chrono::milliseconds patience) {
  {
    const std::lock_guard lock(mutex_);
    shuttingDown_ = true;
  }
  const auto deadline = Clock::now() + patience;
  while (runningJobs_ > 0 && Clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return runningJobs_ == 0;
}

void Pool::serve() {
  for (;;) {
    const size_t seen = announcements_;
    if (!workOnce()) awaitWork(seen);
  }
}

bool Pool::workOnce() {
  std::unique_lock lock(mutex_);
  if (!jobs_.empty() && !shuttingDown_) {
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    ++runningJobs_;
    lock.unlock();
    job();
    job = nullptr;
    --runningJobs_;
    return true;
  }
  const auto open = std::find_if(loops_.begin(), loops_.end(), [](const Loop* loop) {
    return loop->freePlaces > 0 && loop->next < loop->count;
  });
  if (open == loops_.end()) return false;
  Loop& loop = **open;
  --loop.freePlaces;
  ++loop.helpers;
  const size_t seen = announcements_;
  const bool onlyWork = loops_.size() == 1;
  lock.unlock();
  loop.drain();
  --loop.helpers;
  // Looking again at once would only fight the loop's owner for the lock.
  if (onlyWork) awaitWork(seen);
  return true;
}

void Pool::awaitWork(size_t seenAnnouncements) {
  const auto announced = [&] { return announcements_ != seenAnnouncements; };
  for (const auto deadline = Clock::now() + kSpin; Clock::now() < deadline;) {
    if (announced()) return;
    std::this_thread::yield();
  }
  std::unique_lock lock(mutex_);
  wake_.wait(lock, announced);
}

}  // namespace curveres
