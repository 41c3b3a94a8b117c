#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <string>

#include "base/error.hpp"
#include "base/matrix.hpp"
#include "base/pool.hpp"

namespace curveres {

// What a running job may ask of the world: threads, word of cancellation, and its caller's attention.
class Context {
 public:
  explicit Context(size_t threads) : threads_(threads) {}
  virtual ~Context() = default;

  size_t threads() const { return std::clamp<size_t>(threads_, 1, Pool::instance().size()); }

  void cancel() { cancelled_ = true; }
  bool cancelled() const {
    return cancelled_.load(std::memory_order_relaxed) || Pool::instance().shuttingDown();
  }
  void throwIfCancelled() const {
    if (cancelled()) throw Error("ABORTED", "The call was cancelled.");
  }

  // For results that no thread count can change, derive `count` from the problem's size alone, let each
  // index write to its own place, and combine those places in order.
  void parallelFor(size_t count, const std::function<void(size_t)>& body) const {
    Pool::instance().parallelFor(count, threads_, [&](size_t index) {
      throwIfCancelled();
      body(index);
    });
  }

  // Cheap enough for every iteration: only a few reports a second are passed on.
  virtual void reportProgress(size_t iteration, double value) = 0;
  // Blocks until the caller's JavaScript function of that name has answered.
  virtual Matrix callBack(const std::string& name, const Matrix& argument) = 0;

 private:
  size_t threads_;
  std::atomic<bool> cancelled_{false};
};

}  // namespace curveres
