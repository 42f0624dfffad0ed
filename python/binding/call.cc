// What Python loads with ctypes; it is no interface for anyone else. A call runs on a thread of its
// own, and Python fetches its events. So no thread of ours ever enters the interpreter, or needs it
// to be alive, and Python can see to Ctrl-C between events.
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <thread>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "python/binding/functions.h"

namespace hushtally::python {
namespace {

class Call final : public Listener {
 public:
  void Run(const std::string& name, const std::string& keywords) {
    Status status;
    Json value;
    try {
      status = RunFunction(name, Json::parse(keywords), stop_.get_token(), *this, value);
    } catch (const std::bad_alloc&) {
      status = {Status::kFailed, "out of memory"};
    } catch (const std::exception& error) {
      status = {Status::kFailed, error.what()};
    }
    Tell({{"status", status.code}, {"message", status.message}, {"value", std::move(value)}});
  }

  void Tell(const Json& event) override {
    std::string text = event.dump(-1, ' ', false, Json::error_handler_t::replace);
    const std::lock_guard lock(mutex_);
    events_.push_back(std::move(text));
    changed_.notify_all();
  }

  void HandOver(const Json& event) override {
    Tell(event);
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return taken_.has_value() || abandoned_; });
    if (!std::exchange(taken_, std::nullopt).value_or(false)) {
      throw std::runtime_error("the result was not taken");
    }
  }

  const char* Next(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    if (!changed_.wait_for(lock, patience, [this] { return !events_.empty(); })) return nullptr;
    fetched_ = std::move(events_.front());
    events_.pop_front();
    return fetched_.c_str();
  }

  void Reply(bool taken) {
    const std::lock_guard lock(mutex_);
    taken_ = taken;
    changed_.notify_all();
  }

  void Stop() { stop_.request_stop(); }

  void Abandon() {
    Stop();
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
    changed_.notify_all();
  }

 private:
  std::stop_source stop_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::string> events_;
  std::string fetched_;
  std::optional<bool> taken_;
  bool abandoned_ = false;
};

// The thread shares the call, so Python may let go of one that is slow to stop.
using Handle = std::shared_ptr<Call>;

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

// Gives null if there is no thread or memory to be had.
void* HushtallyStart(const char* name, const char* keywords) {
  // Debian's Abseil has this debugging aid on, which makes every lock in gRPC slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  try {
    auto handle = std::make_unique<Handle>(std::make_shared<Call>());
    std::thread(&Call::Run, *handle, std::string(name), std::string(keywords)).detach();
    return handle.release();
  } catch (const std::exception&) {
    return nullptr;
  }
}

// Gives an event, which lasts until the next is fetched, or null if none came in time.
const char* HushtallyNext(void* call, int milliseconds) {
  return (*static_cast<Handle*>(call))->Next(std::chrono::milliseconds(milliseconds));
}

// Answers the event that held a server's result.
void HushtallyReply(void* call, bool taken) { (*static_cast<Handle*>(call))->Reply(taken); }

void HushtallyStop(void* call) { (*static_cast<Handle*>(call))->Stop(); }

void HushtallyRelease(void* call) {
  const std::unique_ptr<Handle> handle(static_cast<Handle*>(call));
  (*handle)->Abandon();
}

}  // extern "C"
#pragma GCC visibility pop

}  // namespace hushtally::python
