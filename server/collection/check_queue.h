#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <stop_token>

#include "server/collection/batch_store.h"

namespace hushtally {

// The checks for which every holder's openings have come to this replica, until threads have
// finished them. One that is lost with the replica is given to its last holder again.
class CheckQueue {
 public:
  struct Job {
    CheckId check;
    std::shared_ptr<const Batch> batch;
    VerifyKey verify_key;
    std::vector<v1::Answer::Openings> openings;  // By position.
  };
  struct Outcome {
    absl::Status status;
    uint64_t accepted = 0;
    std::vector<PublicKey> rejected;
  };

  // The most threads worth giving it.
  static constexpr unsigned kMostThreads = 4;

  // `store` outlives it.
  explicit CheckQueue(BatchStore& store) : store_(store) {}

  // A repeat is dropped.
  void Add(Job job);
  // Of the jobs that wait or are under way.
  std::set<int64_t> tickets() const;
  // Holders are then given no more, which bounds the memory.
  bool full() const { return tickets().size() > kMostThreads; }

  // Says whether there was a job.
  bool FinishOne();
  // Until there is a job, or `stop` is requested.
  void Await(const std::stop_token& stop);
  std::vector<Outcome> TakeOutcomes();

 private:
  Outcome Finish(const Job& job) const;

  BatchStore& store_;
  mutable std::mutex mutex_;
  std::condition_variable_any added_;
  std::deque<Job> jobs_;
  std::set<int64_t> tickets_;
  std::vector<Outcome> outcomes_;
};

}  // namespace hushtally
