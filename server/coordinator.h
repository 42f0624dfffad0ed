#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <stop_token>

#include "server/live_round.h"

namespace hushtally {

// Runs a service's rounds one after another, and routes each message to its round. It knows nothing
// of the network. While one round is under way, clients join the next.
class Coordinator {
 public:
  // Plans the task, so an impossible one is refused here.
  static absl::StatusOr<std::unique_ptr<Coordinator>> Create(Service service, Random random);

  const Service& service() const { return service_; }
  const Terms& terms() const { return terms_; }

  // Returns, with no call held, after the last round or soon after `stop` is requested. Aborted if
  // any of a fixed number of rounds aborted; being stopped between rounds is no error.
  absl::Status Run(const std::stop_token& stop);

  // The calls of the protocol, for any thread.
  absl::StatusOr<v1::Offer> Describe(const v1::DescribeRequest& request) const;
  absl::StatusOr<v1::DictionaryPart> GetDictionary(const v1::DictionaryRequest& request) const;
  absl::StatusOr<v1::LeaveReply> Leave(const v1::LeaveRequest& request);

  // Join, Share, Upload, Unmask and Poll. `request` is not needed once this returns.
  template <typename Request>
  void Take(const Request& request, Respond respond) {
    const absl::StatusOr<Seat> seat = Find(request.seat());
    if (!seat.ok()) return respond(seat.status());
    seat->round->Take(seat->handle, request, std::move(respond));
  }

 private:
  struct Seat {
    std::shared_ptr<LiveRound> round;
    Handle handle;
  };

  Coordinator(Service service, Terms terms, Random random);

  absl::StatusOr<Seat> Find(const v1::Seat& seat) const;
  std::shared_ptr<LiveRound> NewRound(const Terms& terms, bool last,
                                      std::shared_ptr<LiveRound> first = nullptr);
  void SetJoinable(std::shared_ptr<LiveRound> round);
  // Takes a closed cohort to a published sum. `round` becomes the second round, if there is one.
  absl::Status Count(std::shared_ptr<LiveRound>& round, bool last, const std::stop_token& stop);
  void ExpireHeldCalls(const std::stop_token& stop);

  const Service service_;
  const Terms terms_;
  Random random_;  // For the thread in Run.

  mutable std::mutex mutex_;
  std::shared_ptr<LiveRound> joinable_;  // Null once the last round has begun.
  std::deque<std::shared_ptr<LiveRound>> rounds_;
};

}  // namespace hushtally
