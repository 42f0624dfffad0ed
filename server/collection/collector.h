#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <stop_token>

#include "server/caller.h"
#include "server/collection/logins.h"
#include "server/collection/series.h"

namespace hushtally {

// Runs a collection, and knows nothing of the network. Calls come from any thread and join a queue.
// One thread takes all that has gathered, so that many reports share a write to the disk. Several
// collectors may share a store, as replicas, and any of them can finish what another began.
class Collector {
 public:
  // Plans the task and loads the store, which outlives the collector.
  static absl::StatusOr<std::unique_ptr<Collector>> Create(CollectorOptions options,
                                                           BatchStore& store, Random random);
  // The plan that new batches follow, if the options are sound.
  static absl::StatusOr<BatchPlan> PlanFor(const CollectorOptions& options);

  const CollectorOptions& options() const { return options_; }

  // Returns, with no call held, after the last batch or soon after `stop` is requested. Aborted if
  // any of a fixed number of batches was abandoned; being stopped is no error.
  absl::Status Run(const std::stop_token& stop);

  // Run is these two in a loop, on a thread each, with more threads for the checks.
  // A test with a clock of its own calls them itself.
  // Tend answers the calls and moves the batches on. Deliver hands on their endings, and gives
  // Run's status once there is no more to do.
  void Tend() { Tend(/*finishes_checks=*/true); }
  std::optional<absl::Status> Deliver();

  // In collector_calls.cc: the calls of the protocol, for any thread.
  absl::StatusOr<v1::BatchOffer> GetOffer(const v1::OfferRequest& request) const;
  absl::StatusOr<v1::DictionaryPart> GetDictionary(const v1::BatchDictionaryRequest& request) const;
  void Submit(v1::Report report, CallerOf<v1::Stored> caller);
  absl::StatusOr<v1::Challenge> GetChallenge(const v1::ChallengeRequest& request);
  absl::StatusOr<v1::Login> LogIn(const v1::LoginRequest& request);
  absl::Status CheckSession(const std::string& session) const {
    return logins_.LoginOf(session).status();
  }
  // Why a report would be turned away unread, if it would.
  absl::Status CheckRoom() const;
  void GetWork(v1::WorkRequest request, CallerOf<v1::Work> caller);

 private:
  struct ReportCall {
    ReceivedReport report;
    CallerOf<v1::Stored> caller;
    std::optional<absl::Status> answer = std::nullopt;
  };

  struct WorkCall {
    HolderLogin login;
    v1::Answer answer;
    CallerOf<v1::Work> caller;
    Date until = {};
  };

  // All that other threads have left for Tend.
  struct Queue {
    std::vector<ReportCall> reports;
    uint64_t report_bytes = 0;
    std::vector<WorkCall> work;
    std::vector<Identity> logins;
    std::vector<int64_t> delivered;
    bool woken = false;  // By anything that should not wait.
  };

  struct Ending {
    int64_t serial = 0;   // None if it needs no marking as told.
    uint64_t result = 0;  // None if there is none to give.
  };

  static constexpr std::chrono::seconds kHold{20};

  Collector(CollectorOptions options, BatchStore& store, StreamKey login_key, Random random);

  std::shared_ptr<const Showcase> showcase() const;
  absl::StatusOr<std::optional<Digest>> Admit(const std::string& token) const;
  absl::Status Enqueue(v1::Report report, CallerOf<v1::Stored>& caller);

  void Wake();
  void Tend(bool finishes_checks);
  void TendUntil(const std::stop_token& done);
  // Runs `step` on a series that is up to date, and again if another replica overtakes it.
  absl::Status InStep(const std::function<absl::Status()>& step);
  absl::Status Work(Queue& queue, Date now, bool finishes_checks);
  absl::Status TellOfChecks();
  absl::Status StoreReports(std::vector<ReportCall>& calls, Date now);
  absl::Status HandOnEndings(Date now);
  void Hold(WorkCall call, Date now);
  void AnswerHeld(Date now);
  void OnStoreFailure(const absl::Status& error, Date now);
  void Show(Date now);
  void Close();

  const CollectorOptions options_;
  BatchStore& store_;
  Random random_;
  Logins logins_;
  CheckQueue checks_;

  // For the thread in Tend.
  Series series_;
  bool loaded_ = false;  // Otherwise the series may be behind the store, or ahead of it.
  bool store_down_ = false;
  Date reload_at_;
  Date intake_at_;  // Before this, no report is taken.
  std::map<Identity, WorkCall> held_;
  std::map<int64_t, bool> handed_on_;  // By serial: whether the ending has been delivered.
  std::set<uint64_t> results_given_;
  uint64_t last_result_ = 0;  // Of those that it has looked for.
  std::optional<Date> linger_until_;
  absl::Status verdict_;  // As it was then: a replica that starts later begins a new series.

  std::atomic<Time> offer_lapses_ = Time::max();
  mutable std::mutex mutex_;
  std::condition_variable_any for_tend_;
  std::condition_variable_any for_deliver_;
  std::shared_ptr<const Showcase> showcase_;
  Queue queue_;
  std::deque<Ending> endings_;
  std::optional<absl::Status> outcome_;
  bool closed_ = false;
};

}  // namespace hushtally
