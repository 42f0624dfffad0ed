#include "server/collection/check_queue.h"

namespace hushtally {

void CheckQueue::Add(Job job) {
  const std::lock_guard lock(mutex_);
  if (!tickets_.insert(job.check.ticket).second) return;
  jobs_.push_back(std::move(job));
  added_.notify_one();
}

std::set<int64_t> CheckQueue::tickets() const {
  const std::lock_guard lock(mutex_);
  return tickets_;
}

bool CheckQueue::FinishOne() {
  std::unique_lock lock(mutex_);
  if (jobs_.empty()) return false;
  const Job job = std::move(jobs_.front());
  jobs_.pop_front();
  lock.unlock();
  Outcome outcome = Finish(job);
  lock.lock();
  tickets_.erase(job.check.ticket);
  outcomes_.push_back(std::move(outcome));
  return true;
}

void CheckQueue::Await(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  added_.wait(lock, stop, [this] { return !jobs_.empty(); });
}

std::vector<CheckQueue::Outcome> CheckQueue::TakeOutcomes() {
  const std::lock_guard lock(mutex_);
  return std::exchange(outcomes_, {});
}

CheckQueue::Outcome CheckQueue::Finish(const Job& job) const {
  std::vector<Element> sum(job.batch->layout.cells());
  Verifier verifier(*job.batch, job.verify_key, sum);
  std::vector<std::string_view> shares(job.openings.size());
  Outcome outcome;
  int next = 0;
  const auto passes = [&](const WaitingReport& report) -> absl::StatusOr<bool> {
    for (size_t i = 0; i < shares.size(); ++i) {
      if (next >= job.openings[i].shares_size()) {
        return absl::DataLossError("a holder's openings in the store are damaged");
      }
      shares[i] = job.openings[i].shares(next);
    }
    ++next;
    HT_ASSIGN_OR_RETURN(const bool passed, verifier.Add(report, shares));
    if (!passed) outcome.rejected.push_back(report.key);
    outcome.accepted += passed ? 1 : 0;
    return passed;
  };
  const absl::Status status = store_.FinishCheck(job.check, sum, passes);
  return status.ok() ? outcome : Outcome{status, 0, {}};
}

}  // namespace hushtally
