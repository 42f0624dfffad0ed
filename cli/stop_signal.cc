#include "cli/stop_signal.h"

#include <pthread.h>

#include <csignal>
#include <cstdlib>

namespace hushtally {

StopSignal::StopSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  watcher_ = std::jthread([this, signals](const std::stop_token& done) {
    int signal = 0;
    while (sigwait(&signals, &signal) == 0 && !done.stop_requested()) {
      if (!stop_.request_stop()) std::_Exit(128 + signal);
    }
  });
}

StopSignal::~StopSignal() {
  watcher_.request_stop();
  pthread_kill(watcher_.native_handle(), SIGINT);
}

}  // namespace hushtally
