#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>

#include "client/participant.h"
#include "client/rpc/connection.h"
#include "client/rpc/event_loop.h"

namespace hushtally {

// Carries one participant's calls, and repeats each until the server answers.
class Courier {
 public:
  using Clock = EventLoop::Clock;

  // It gives up at `deadline`, or without one when the server has been silent for half a minute.
  Courier(Submission submission, Connection& connection, EventLoop& loop,
          std::optional<Clock::time_point> deadline);

  // `done` runs on the loop, with no call in flight.
  void Start(std::function<void()> done);
  // From any thread, after Start.
  void Cancel();

  const Participant& participant() const { return participant_; }
  // Of all messages, repeats included.
  uint64_t bytes_up() const { return bytes_up_; }
  uint64_t bytes_down() const { return bytes_down_; }

 private:
  // All three run with the lock held.
  void Send();
  void SendAt(Clock::time_point time);
  void OnCallEnded();

  std::mutex mutex_;
  Participant participant_;
  Connection& connection_;
  EventLoop& loop_;
  const std::optional<Clock::time_point> deadline_;
  std::function<void()> done_;

  std::unique_ptr<Call> call_;
  Clock::time_point sent_at_;
  bool sent_leave_ = false;
  uint32_t repeats_ = 0;
  // The first unanswered call since the server last spoke, and why the latest one failed.
  std::optional<Clock::time_point> silent_since_;
  absl::Status silence_;
  uint64_t bytes_up_ = 0;
  uint64_t bytes_down_ = 0;
};

// Takes one item through a round on the calling thread. OK means that it was counted.
absl::Status Submit(const Endpoint& endpoint, Submission submission,
                    std::optional<Courier::Clock::time_point> deadline,
                    const std::stop_token& stop);

}  // namespace hushtally
