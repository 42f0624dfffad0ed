#include "cli/stop_signal.h"

#include <pthread.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <optional>

namespace hushtally {

StopSignal::StopSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  watcher_ = std::jthread([this, signals](const std::stop_token& done) {
    int signal = 0;
    std::optional<std::chrono::steady_clock::time_point> first;
    while (sigwait(&signals, &signal) == 0 && !done.stop_requested()) {
      const auto now = std::chrono::steady_clock::now();
      first = first.value_or(now);
      // A supervisor such as timeout(1) signals the process and then its group, which is one
      // request.
      if (now - *first > std::chrono::seconds(1)) std::_Exit(128 + signal);
      stop_.request_stop();
    }
  });
}

StopSignal::~StopSignal() {
  watcher_.request_stop();
  pthread_kill(watcher_.native_handle(), SIGINT);
}

}  // namespace hushtally
