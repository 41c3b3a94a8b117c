#include "addon/job.hpp"

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>

#include "addon/operation.hpp"
#include "addon/values.hpp"

namespace curveres {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kProgressInterval{50};
constexpr std::chrono::milliseconds kCancellationPoll{10};

// Work for the JavaScript thread.
using Message = std::function<void(Napi::Env, const Napi::Function&)>;

void deliver(napi_env env, napi_value listener, void*, void* data) {
  const std::unique_ptr<Message> message(static_cast<Message*>(data));
  if (env == nullptr) return;
  try {
    (*message)(env, Napi::Function(env, listener));
  } catch (const std::exception&) {
    // The listener never throws, so its thread is being ended and nobody is left to tell.
  }
}

class Job final : public Context, public std::enable_shared_from_this<Job> {
 public:
  Job(size_t threads, bool wantsProgress) : Context(threads), wantsProgress_(wantsProgress) {}

  void connect(Napi::Env env, const Napi::Function& listener) {
    auto* owner = new std::shared_ptr<Job>(shared_from_this());
    // Also runs when a worker thread ends in mid-fit. The channel is freed right after, so it is let go here.
    const auto disconnect = [](napi_env, void* data, void*) {
      const std::unique_ptr<std::shared_ptr<Job>> job(static_cast<std::shared_ptr<Job>*>(data));
      const std::lock_guard lock((*job)->mutex_);
      (*job)->channel_ = nullptr;
      (*job)->cancel();
    };
    if (napi_create_threadsafe_function(env, listener, nullptr, Napi::String::New(env, "curveres"), 0, 1,
                                        owner, disconnect, nullptr, deliver, &channel_) != napi_ok) {
      delete owner;
      throw Napi::Error::New(env);
    }
  }

  void run(Operation::Body body, Record request) {
    Message outcome = failure("NUMERICAL_FAILURE", "The native core failed for an unknown reason.");
    try {
      throwIfCancelled();
      outcome = success(body(*this, request));
    } catch (const Error& error) {
      outcome = failure(error.code(), error.what());
    } catch (const std::bad_alloc&) {
      outcome = failure("TOO_LARGE", "Memory ran out. Crop or bin the data, or ask for fewer components.");
    } catch (const std::exception& error) {
      outcome = failure("NUMERICAL_FAILURE", error.what());
    }
    // The inputs are free before the caller hears of the end and starts its next fit.
    request = Record();
    post(std::move(outcome));
    const std::lock_guard lock(mutex_);
    if (channel_ != nullptr) napi_release_threadsafe_function(channel_, napi_tsfn_release);
    channel_ = nullptr;
  }

  void reportProgress(size_t iteration, double value) override {
    if (!wantsProgress_) return;
    const auto now = Clock::now();
    if (now < nextReport_.load()) return;
    nextReport_ = now + kProgressInterval;
    post([iteration, value](Napi::Env env, const Napi::Function& listener) {
      listener({Napi::String::New(env, "progress"), Napi::Number::New(env, static_cast<double>(iteration)),
                Napi::Number::New(env, value)});
    });
  }

  Matrix callBack(const std::string& name, const Matrix& argument) override {
    auto answer = std::make_shared<std::optional<Matrix>>();
    post([job = shared_from_this(), answer, name, argument](Napi::Env env, const Napi::Function& listener) {
      const Napi::Value value =
          listener({Napi::String::New(env, "call"), Napi::String::New(env, name), toObject(env, argument)});
      // A function that failed has cancelled the job instead.
      if (!value.IsObject()) return;
      Matrix matrix = toMatrix(value.As<Napi::Object>());
      const std::lock_guard lock(job->mutex_);
      *answer = std::move(matrix);
      job->answered_.notify_all();
    });
    std::unique_lock lock(mutex_);
    while (!answered_.wait_for(lock, kCancellationPoll, [&] { return answer->has_value(); }))
      throwIfCancelled();
    return std::move(**answer);
  }

 private:
  static Message failure(const char* code, const std::string& text) {
    return [code, text](Napi::Env env, const Napi::Function& listener) {
      listener({Napi::String::New(env, "error"), Napi::String::New(env, code), Napi::String::New(env, text)});
    };
  }

  static Message success(Record result) {
    return [result = std::move(result)](Napi::Env env, const Napi::Function& listener) {
      Napi::Value object;
      const auto unfilled = Napi::Array::New(env);
      try {
        object = toObject(env, result, unfilled);
      } catch (const Napi::Error&) {
        failure("TOO_LARGE", "The result does not fit in memory. Ask for fewer components.")(env, listener);
        return;
      }
      listener({Napi::String::New(env, "done"), object, unfilled});
    };
  }

  void post(Message message) {
    const std::lock_guard lock(mutex_);
    if (channel_ == nullptr || Pool::instance().shuttingDown()) return;
    auto* sent = new Message(std::move(message));
    if (napi_call_threadsafe_function(channel_, sent, napi_tsfn_nonblocking) == napi_ok) return;
    delete sent;
    channel_ = nullptr;
    cancel();
  }

  bool wantsProgress_;
  std::atomic<Clock::time_point> nextReport_{};
  std::mutex mutex_;
  std::condition_variable answered_;
  napi_threadsafe_function channel_ = nullptr;
};

}  // namespace

Napi::Value startJob(const Napi::CallbackInfo& info) {
  const Operation::Body body = Operation::named(info[0].ToString().Utf8Value());
  Record request = toRecord(info[1].ToObject());
  const Record control = toRecord(info[2].ToObject());
  require(info[3].IsFunction(), "a listener");
  const size_t threads = control.has("threads") ? control.count("threads") : Pool::instance().size();
  const auto job = std::make_shared<Job>(threads, control.flag("progress"));
  job->connect(info.Env(), info[3].As<Napi::Function>());
  Pool::instance().submit(
      [job, body, request = std::move(request)]() mutable { job->run(body, std::move(request)); });
  return Napi::Function::New(info.Env(), [weak = std::weak_ptr(job)](const Napi::CallbackInfo&) {
    if (const auto running = weak.lock()) running->cancel();
  });
}

}  // namespace curveres
