#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <stop_token>

#include "server/round.h"
#include "server/service.h"
#include "server/terms.h"

namespace hushtally {

// Ends a call. It is called once, with no lock held.
using Respond = std::function<void(const absl::StatusOr<v1::Progress>&)>;

// A Round in real time. Any thread may pass messages in, while one thread drives it through its
// deadlines. A call that would only be told to wait is held: one at most for each seat.
class LiveRound {
 public:
  using Clock = std::chrono::steady_clock;

  // With `first` this is the second of two rounds, for the clients that saw that one through.
  LiveRound(const Service& service, const Terms& terms, const RoundId& id, bool last,
            std::shared_ptr<LiveRound> first);

  const RoundId& id() const { return round_.id(); }
  v1::Offer offer() const;

  void Take(const Handle& handle, const v1::JoinRequest& request, Respond respond);
  void Take(const Handle& handle, const v1::ShareRequest& request, Respond respond);
  void Take(const Handle& handle, const v1::UploadRequest& request, Respond respond);
  void Take(const Handle& handle, const v1::UnmaskRequest& request, Respond respond);
  void Take(const Handle& handle, const v1::PollRequest& request, Respond respond);
  void Leave(const Handle& handle);
  // Answers the calls that have been held since before `cutoff`.
  void Release(Clock::time_point cutoff = Clock::time_point::max());

  // The driver calls these in order. Finish may come at any point, and must come.
  void AwaitFirstClient(const std::stop_token& stop);
  void AwaitCohort(const std::stop_token& stop);
  absl::StatusOr<RoundSum> Aggregate(Random& random, const std::stop_token& stop);
  void Finish(const absl::Status& verdict, const std::optional<v1::Offer>& next = std::nullopt);
  // Waits until those who should be listening have left.
  void Linger(Clock::duration limit, const std::stop_token& stop);

  uint32_t members() const;
  // How many have answered the last step that closed.
  uint32_t last_answers() const { return last_answers_; }

 private:
  struct HeldCall {
    v1::Step step;
    Clock::time_point since;
    Respond respond;
  };

  absl::StatusOr<std::optional<Digest>> Identify(const v1::JoinRequest& request) const;
  // Runs `accept` under the lock, then answers or holds the call.
  template <typename Accept>
  void Serve(const Handle& handle, v1::Step step, bool may_hold, Respond respond,
             const Accept& accept);
  absl::StatusOr<v1::Progress> ProgressLocked(const Handle& handle, v1::Step step) const;
  // Returns, with the lock held, when nobody is awaited or time is up.
  std::unique_lock<std::mutex> AwaitStep(v1::Step step, Clock::duration timeout,
                                         const std::stop_token& stop);

  const Service& service_;
  const Terms terms_;
  const bool last_;
  const std::shared_ptr<LiveRound> first_;
  uint32_t last_answers_;

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  Round round_;
  std::map<Handle, HeldCall> held_;
  std::optional<v1::Offer> next_;
};

// The longest that a call is held. A client that loses a reply notices soon after, with most of the
// step still to run.
std::chrono::milliseconds HoldTime(const Service& service);

}  // namespace hushtally
