#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

namespace curveres {

// The process's one pool, shared by every fit and worker thread. Jobs run in order of arrival, one to a
// thread; threads with no job help with the loops of those that have one.
class Pool {
 public:
  static Pool& instance();

  size_t size() const { return size_; }
  // The job must not throw.
  void submit(std::function<void()> job);
  // Runs body(0) to body(count - 1) on the caller and on up to `threads - 1` idle threads.
  void parallelFor(size_t count, size_t threads, const std::function<void(size_t)>& body);

  // For process exit: cancels every job, and tells whether all had ended in time.
  bool shutDown(std::chrono::milliseconds patience);
  bool shuttingDown() const { return shuttingDown_.load(std::memory_order_relaxed); }

 private:
  struct Loop;

  Pool();
  void serve();
  bool workOnce();
  void awaitWork(size_t seenAnnouncements);

  size_t size_;
  std::once_flag started_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  std::vector<Loop*> loops_;
  std::atomic<size_t> announcements_{0};
  std::atomic<size_t> runningJobs_{0};
  std::atomic<bool> shuttingDown_{false};
};

}  // namespace curveres
