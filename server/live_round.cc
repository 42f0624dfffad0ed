#include "server/live_round.h"

#include <algorithm>
#include <thread>

#include "common/base/limits.h"
#include "common/plan/wire.h"

namespace hushtally {
namespace {

absl::Status Stopped() { return Aborted("the server was stopped"); }

}  // namespace

std::chrono::milliseconds HoldTime(const Service& service) {
  return std::clamp<std::chrono::milliseconds>(service.step_timeout / 4,
                                               std::chrono::milliseconds(100), kMaxHold);
}

LiveRound::LiveRound(const Service& service, const Terms& terms, const RoundId& id, bool last,
                     std::shared_ptr<LiveRound> first)
    : service_(service),
      terms_(terms),
      last_(last),
      first_(std::move(first)),
      last_answers_(terms_.largest().cohort.clients),
      round_(id, last_answers_) {}

v1::Offer LiveRound::offer() const {
  v1::Offer offer;
  offer.set_protocol_version(kProtocolVersion);
  *offer.mutable_plan() = PlanToWire(terms_.smallest());
  offer.mutable_plan()->set_round_id(ToString(id()));
  offer.set_max_clients(terms_.largest().cohort.clients);
  offer.set_hold_ms(static_cast<uint32_t>(HoldTime(service_).count()));
  return offer;
}

template <typename Accept>
void LiveRound::Serve(const Handle& handle, v1::Step step, bool may_hold, Respond respond,
                      const Accept& accept) {
  std::unique_lock lock(mutex_);
  const absl::Status accepted = accept();
  if (round_.awaited() == 0 || round_.members() == 1) changed_.notify_all();
  const absl::StatusOr<v1::Progress> progress =
      accepted.ok() ? ProgressLocked(handle, step) : accepted;
  if (may_hold && progress.ok() && progress->has_waiting()) {
    // An older call of this seat is probably on a dead connection, and takes the answer instead.
    respond = std::exchange(held_[handle], {step, Clock::now(), std::move(respond)}).respond;
  }
  lock.unlock();
  if (respond) respond(progress);
}

absl::StatusOr<std::optional<Digest>> LiveRound::Identify(const v1::JoinRequest& request) const {
  HT_RETURN_IF_ERROR(CheckVersion(request.protocol_version(), "client"));
  if (first_) {
    const std::optional<Handle> previous = ToArray<Handle>(request.previous_handle());
    const std::lock_guard lock(first_->mutex_);
    if (previous && first_->round_.IsAwaited(*previous)) return std::optional(*previous);
    return Aborted("the second round is only for clients that finished the first");
  }
  if (!service_.admit) return std::optional<Digest>();
  HT_ASSIGN_OR_RETURN(const Digest identity, service_.admit(request.token()));
  return std::optional(identity);
}

void LiveRound::Take(const Handle& handle, const v1::JoinRequest& request, Respond respond) {
  const absl::StatusOr<std::optional<Digest>> identity = Identify(request);
  Serve(handle, v1::STEP_JOIN, true, std::move(respond), [&] {
    HT_RETURN_IF_ERROR(identity.status());
    absl::Status joined = round_.Join(handle, request.keys(), *identity);
    return first_ && absl::IsNotFound(joined) ? Aborted("the second round has begun") : joined;
  });
}

void LiveRound::Take(const Handle& handle, const v1::ShareRequest& request, Respond respond) {
  Serve(handle, v1::STEP_SHARE, true, std::move(respond),
        [&] { return round_.Accept(handle, request); });
}

void LiveRound::Take(const Handle& handle, const v1::UploadRequest& request, Respond respond) {
  // Answered at once: a held call would keep its vector alive at both ends and in any proxy.
  Serve(handle, v1::STEP_UPLOAD, false, std::move(respond),
        [&] { return round_.Accept(handle, request); });
}

void LiveRound::Take(const Handle& handle, const v1::UnmaskRequest& request, Respond respond) {
  Serve(handle, v1::STEP_UNMASK, true, std::move(respond),
        [&] { return round_.Accept(handle, request); });
}

void LiveRound::Take(const Handle& handle, const v1::PollRequest& request, Respond respond) {
  Serve(handle, request.step(), true, std::move(respond), [&] {
    const bool known = request.step() >= v1::STEP_JOIN && request.step() <= v1::STEP_UNMASK;
    return known ? absl::OkStatus() : Invalid("there is no such step");
  });
}

void LiveRound::Leave(const Handle& handle) {
  std::unique_lock lock(mutex_);
  round_.Leave(handle);
  const auto call = held_.extract(handle);
  if (round_.awaited() == 0) changed_.notify_all();
  lock.unlock();
  if (call) call.mapped().respond(Aborted("this client has left the round"));
}

void LiveRound::Release(Clock::time_point cutoff) {
  std::unique_lock lock(mutex_);
  cutoff = std::min(cutoff, Clock::now());  // Those answered here may be back before this ends.
  for (auto next = held_.begin(); next != held_.end();) {
    if (next->second.since > cutoff) {
      ++next;
      continue;
    }
    const auto call = held_.extract(next);
    const absl::StatusOr<v1::Progress> progress = ProgressLocked(call.key(), call.mapped().step);
    lock.unlock();
    call.mapped().respond(progress);
    lock.lock();
    next = held_.upper_bound(call.key());
  }
}

absl::StatusOr<v1::Progress> LiveRound::ProgressLocked(const Handle& handle, v1::Step step) const {
  HT_ASSIGN_OR_RETURN(v1::Progress progress, round_.ProgressOf(handle, step));
  if (progress.has_outcome()) {
    v1::Outcome& outcome = *progress.mutable_outcome();
    outcome.set_acknowledge(last_ && service_.linger && !next_);
    if (next_ && outcome.kind() == v1::Outcome::KIND_COUNTED) *outcome.mutable_next() = *next_;
  }
  return progress;
}

std::unique_lock<std::mutex> LiveRound::AwaitStep(v1::Step step, Clock::duration timeout,
                                                  const std::stop_token& stop) {
  const Clock::time_point start = Clock::now();
  const Clock::time_point deadline = start + timeout;
  std::unique_lock lock(mutex_);
  for (;;) {
    const bool complete =
        changed_.wait_until(lock, stop, std::min(deadline, Clock::now() + std::chrono::seconds(1)),
                            [this] { return round_.awaited() == 0; });
    const StepReport report{step, last_answers_, round_.answers(), Clock::now() - start};
    const bool over = complete || stop.stop_requested() || Clock::now() >= deadline;
    for (Observer* observer : service_.observers) {
      over ? observer->OnStepClosed(report) : observer->OnWaiting(report);
    }
    if (over) break;
  }
  last_answers_ = round_.answers();
  return lock;
}

void LiveRound::AwaitFirstClient(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, stop, [this] { return round_.members() > 0; });
}

void LiveRound::AwaitCohort(const std::stop_token& stop) {
  const auto lock =
      AwaitStep(v1::STEP_JOIN, first_ ? service_.step_timeout : service_.join_timeout, stop);
  round_.CloseJoining();
}

absl::StatusOr<RoundSum> LiveRound::Aggregate(Random& random, const std::stop_token& stop) {
  if (stop.stop_requested()) return Stopped();
  const uint32_t needed = terms_.smallest().cohort.clients;
  if (members() < needed) {
    return Aborted("too few clients: only ", members(), " joined in time, and ", needed,
                   " are needed");
  }
  const absl::StatusOr<Plan> plan = terms_.PlanFor(members());
  if (!plan.ok()) return Aborted("those who joined allow no plan: ", plan.status().message());
  if (service_.check_ready) HT_RETURN_IF_ERROR(service_.check_ready());
  for (Observer* observer : service_.observers) observer->OnPlan(*plan);
  {
    const std::lock_guard lock(mutex_);
    round_.Start(*plan, random);
  }
  for (const v1::Step step : {v1::STEP_SHARE, v1::STEP_UPLOAD, v1::STEP_UNMASK}) {
    Release();
    const auto lock = AwaitStep(step, service_.step_timeout, stop);
    if (stop.stop_requested()) return Stopped();
    HT_RETURN_IF_ERROR(round_.CloseStep());
  }
  return round_.Unmask(std::clamp(std::thread::hardware_concurrency(), 1U, 16U));
}

void LiveRound::Finish(const absl::Status& verdict, const std::optional<v1::Offer>& next) {
  {
    const std::lock_guard lock(mutex_);
    // Other errors speak of the server's own files.
    const bool public_cause = verdict.ok() || absl::IsAborted(verdict);
    round_.Finish(public_cause ? verdict : Aborted("the server cannot save results"));
    next_ = next;
  }
  Release();
}

void LiveRound::Linger(Clock::duration limit, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, limit, [this] { return round_.awaited() == 0; });
}

uint32_t LiveRound::members() const {
  const std::lock_guard lock(mutex_);
  return round_.members();
}

}  // namespace hushtally
