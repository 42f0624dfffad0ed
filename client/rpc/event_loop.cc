#include "client/rpc/event_loop.h"

namespace hushtally {

void EventLoop::Post(Task task) {
  const std::lock_guard lock(mutex_);
  ready_.push_back(std::move(task));
  changed_.notify_one();
}

void EventLoop::PostAt(Clock::time_point time, Task task) {
  const std::lock_guard lock(mutex_);
  timers_.emplace(time, std::move(task));
  changed_.notify_one();
}

void EventLoop::Run() {
  std::unique_lock lock(mutex_);
  while (!quit_) {
    if (ready_.empty() && !timers_.empty() && timers_.begin()->first <= Clock::now()) {
      ready_.push_back(std::move(timers_.extract(timers_.begin()).mapped()));
    }
    if (!ready_.empty()) {
      const Task task = std::move(ready_.back());
      ready_.pop_back();
      lock.unlock();
      task();
      lock.lock();
    } else if (timers_.empty()) {
      changed_.wait(lock);
    } else {
      const Clock::time_point next = timers_.begin()->first;  // The timer may go while this waits.
      changed_.wait_until(lock, next);
    }
  }
}

void EventLoop::Quit() {
  const std::lock_guard lock(mutex_);
  quit_ = true;
  changed_.notify_all();
}

}  // namespace hushtally
