#include "server/collection/collector.h"

#include <thread>

#include "common/base/limits.h"
#include "common/base/parallel.h"
#include "common/collection/planner.h"

namespace hushtally {
namespace {

constexpr std::chrono::milliseconds kTendEvery{100};
// A write costs the same for one report as for hundreds, so they are given this long to gather.
constexpr std::chrono::milliseconds kGatherFor{20};
// A replica that is held up for longer may be offering a batch that others have closed.
constexpr std::chrono::seconds kOfferLife{5};
// Each time that a replica is overtaken, another has got on.
constexpr int kMostOvertakings = 16;
constexpr std::chrono::seconds kPauseAfterStoreFailure{1};
// On a full disk, checks free the space that reports need, and must get their turn first.
constexpr std::chrono::seconds kPauseOfIntake{5};
// After the last batch, for holders to hear that they should erase a key.
constexpr std::chrono::seconds kLingerForErasure{3};

}  // namespace

absl::StatusOr<BatchPlan> Collector::PlanFor(const CollectorOptions& options) {
  if (options.holders.empty()) return Invalid("a collection needs a `holder`");
  HT_ASSIGN_OR_RETURN(BatchPlan plan,
                      MakeBatchPlan(options.task, options.clients, options.holders.size()));
  plan.name = options.name;
  plan.holders = options.holders;
  HT_RETURN_IF_ERROR(CheckPlan(plan));
  if (options.min_clients == 0 || options.min_clients > options.clients) {
    return Invalid("`min_clients` must be from 1 to `clients`");
  }
  if (options.max_waiting == 0U) return Invalid("`max_waiting` must be at least 1");
  // A day is left for clocks that differ.
  const auto longest = kMaxBatchKeyLife - kTimeToRelease - std::chrono::days(1);
  if (2 * options.batch_time + options.grace > longest) {
    return Invalid("twice `batch_time`, and `grace`, may come to at most ", longest.count(),
                   " days, as a holder keeps no key for more than ", kMaxBatchKeyLife.count());
  }
  return plan;
}

Collector::Collector(CollectorOptions options, BatchStore& store, StreamKey login_key,
                     Random random)
    : options_(std::move(options)),
      store_(store),
      random_(std::move(random)),
      logins_(options_, store, std::move(login_key), Random(random_.NewSecret<StreamKey>())),
      checks_(store),
      series_(options_, store, checks_, random_) {}

absl::StatusOr<std::unique_ptr<Collector>> Collector::Create(CollectorOptions options,
                                                             BatchStore& store, Random random) {
  HT_ASSIGN_OR_RETURN(const BatchPlan model, PlanFor(options));
  HT_ASSIGN_OR_RETURN(StreamKey login_key,
                      store.Join(model, {options.batch_time, options.grace, options.min_clients},
                                 options.task.dictionary.get(), random.NewSecret<StreamKey>()));
  std::unique_ptr<Collector> self(
      new Collector(std::move(options), store, std::move(login_key), std::move(random)));
  Series& series = self->series_;
  const Date now = self->options_.calendar();
  HT_RETURN_IF_ERROR(self->InStep([&] {
    self->last_result_ = series.last_result();
    // A service that was cut short carries on to its goal. After one that reached it, a new one
    // begins.
    if (series.IsComplete() || self->options_.batches == 0) HT_RETURN_IF_ERROR(series.Begin());
    return series.Advance(now);
  }));
  self->Show(now);
  return self;
}

absl::Status Collector::Run(const std::stop_token& stop) {
  std::optional<absl::Status> outcome;
  {
    std::vector<std::jthread> checkers(std::min(CountCores(), CheckQueue::kMostThreads));
    for (std::jthread& checker : checkers) {
      checker = std::jthread([this](const std::stop_token& done) {
        for (; !done.stop_requested(); checks_.Await(done)) {
          if (checks_.FinishOne()) Wake();
        }
      });
    }
    const std::jthread tender(std::bind_front(&Collector::TendUntil, this));
    while (!(outcome = Deliver()) && !stop.stop_requested()) {
      std::unique_lock lock(mutex_);
      // Endings that are left could not be read from the store.
      if (!endings_.empty()) {
        for_deliver_.wait_for(lock, stop, kPauseAfterStoreFailure, [] { return false; });
      }
      for_deliver_.wait(lock, stop, [this] { return outcome_ || !endings_.empty(); });
    }
  }
  Close();
  return outcome.value_or(absl::OkStatus());
}

void Collector::TendUntil(const std::stop_token& done) {
  while (!done.stop_requested()) {
    const Time start = std::chrono::steady_clock::now();
    offer_lapses_ = start + kOfferLife;
    Tend(/*finishes_checks=*/false);
    std::this_thread::sleep_until(start + kGatherFor);
    std::unique_lock lock(mutex_);
    for_tend_.wait_until(lock, done, start + kTendEvery,
                         [this] { return queue_.woken || (loaded_ && series_.busy()); });
  }
}

void Collector::Wake() {
  const std::lock_guard lock(mutex_);
  queue_.woken = true;
  for_tend_.notify_all();
}

// Reports that have been taken are still stored and answered, and checks in hand are finished.
void Collector::Close() {
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  Tend();
  for (auto& [holder, call] : std::exchange(held_, {})) call.caller.respond(v1::Work());
}

void Collector::Tend(bool finishes_checks) {
  Queue queue;
  {
    const std::lock_guard lock(mutex_);
    std::swap(queue, queue_);
  }
  const Date now = options_.calendar();
  for (const int64_t serial : queue.delivered) handed_on_[serial] = true;
  for (const Identity& holder : queue.logins) options_.Tell(&BatchObserver::OnLogin, holder);
  if (const absl::Status status = Work(queue, now, finishes_checks); !status.ok()) {
    OnStoreFailure(status, now);
  }
  // Whoever hears that a batch's last report is stored must then be offered the next batch.
  Show(now);
  for (const ReportCall& call : queue.reports) {
    const absl::Status answer = call.answer.value_or(StoreIsDown());
    if (!answer.ok()) options_.Tell(&BatchObserver::OnReportRefused);
    call.caller.respond(answer.ok() ? absl::StatusOr<v1::Stored>(v1::Stored()) : answer);
  }
  for (WorkCall& call : queue.work) Hold(std::move(call), now);
  AnswerHeld(now);
}

absl::Status Collector::InStep(const std::function<absl::Status()>& step) {
  absl::Status status;
  for (int tries = 0; tries < kMostOvertakings; ++tries) {
    status = loaded_ ? series_.Recount() : series_.Load();
    if (status.ok()) status = step();
    loaded_ = status.ok();
    if (!absl::IsAborted(status)) break;
  }
  return status;
}

absl::Status Collector::Work(Queue& queue, Date now, bool finishes_checks) {
  // The second test is for a clock that has been put back.
  if (store_down_ && now < reload_at_ && reload_at_ <= now + kPauseAfterStoreFailure) {
    return absl::OkStatus();
  }
  HT_RETURN_IF_ERROR(StoreReports(queue.reports, now));
  now = options_.calendar();  // That may have waited for a frozen replica.
  size_t taken = 0;
  HT_RETURN_IF_ERROR(InStep([&] {
    for (; taken < queue.work.size(); ++taken) {
      HT_RETURN_IF_ERROR(series_.Take(queue.work[taken].login, queue.work[taken].answer, now));
    }
    while (finishes_checks && checks_.FinishOne()) HT_RETURN_IF_ERROR(series_.Recount());
    HT_RETURN_IF_ERROR(TellOfChecks());
    HT_RETURN_IF_ERROR(series_.Advance(now));
    return HandOnEndings(now);
  }));
  store_down_ = false;
  return absl::OkStatus();
}

absl::Status Collector::StoreReports(std::vector<ReportCall>& calls, Date now) {
  if (now < intake_at_) return absl::OkStatus();
  std::map<BatchId, std::vector<ReportCall*>> groups;
  for (ReportCall& call : calls) groups[call.report.batch_id].push_back(&call);
  for (const auto& [id, group] : groups) {
    std::vector<const ReceivedReport*> reports;
    for (const ReportCall* call : group) reports.push_back(&call->report);
    const uint64_t limit = series_.WaitingLimit();
    HT_ASSIGN_OR_RETURN(const std::vector<Admission> admissions, store_.AddReports(reports, limit));
    for (size_t i = 0; i < group.size(); ++i) group[i]->answer = AnswerTo(admissions[i], limit);
    const auto stored = static_cast<uint64_t>(std::ranges::count(admissions, Admission::kStored));
    options_.Tell(&BatchObserver::OnReports, ReportCounts{stored, 0, 0});
  }
  return absl::OkStatus();
}

absl::Status Collector::TellOfChecks() {
  absl::Status status;
  for (const auto& [its_status, accepted, rejected] : checks_.TakeOutcomes()) {
    status.Update(its_status);
    options_.Tell(&BatchObserver::OnReports, ReportCounts{0, accepted, rejected.size()});
    for (const PublicKey& key : rejected) options_.Tell(&BatchObserver::OnRejected, key);
  }
  return status;
}

absl::Status Collector::HandOnEndings(Date now) {
  for (auto entry = handed_on_.begin(); entry != handed_on_.end();) {
    if (entry->second) HT_RETURN_IF_ERROR(series_.MarkTold(entry->first));
    entry = entry->second ? handed_on_.erase(entry) : std::next(entry);
  }
  // Each replica gives each result, even one that another has published and told meanwhile.
  std::vector<uint64_t> results;
  if (series_.last_result() > last_result_) {
    HT_ASSIGN_OR_RETURN(results, store_.ResultsAfter(last_result_));
    last_result_ = series_.last_result();
  }
  if (series_.IsComplete() && !linger_until_) {
    linger_until_ = now + kLingerForErasure;
    verdict_ = series_.Verdict();
  }
  const std::lock_guard lock(mutex_);
  const auto if_new = [this](uint64_t result) {
    return results_given_.insert(result).second ? result : 0;
  };
  for (const uint64_t result : results) endings_.push_back({0, if_new(result)});
  for (const LiveBatch& live : series_.batches()) {
    const StoredBatch& batch = live.stored();
    if (!batch.ended() || batch.told || batch.stage == BatchStage::kDiscarded) continue;
    if (!handed_on_.try_emplace(batch.serial, false).second) continue;
    endings_.push_back({batch.serial, if_new(batch.result)});
  }
  if (linger_until_ && !series_.busy() && (series_.IsTidy(now) || now >= *linger_until_)) {
    outcome_ = verdict_;
  }
  if (outcome_ || !endings_.empty()) for_deliver_.notify_all();
  return absl::OkStatus();
}

std::optional<absl::Status> Collector::Deliver() {
  std::unique_lock lock(mutex_);
  while (!endings_.empty()) {
    const Ending ending = endings_.front();
    lock.unlock();
    if (ending.result != 0) {
      const absl::StatusOr<Tally> tally = store_.LoadRound(ending.result);
      if (absl::IsInvalidArgument(tally.status())) return tally.status();
      if (!tally.ok()) return std::nullopt;
      if (absl::Status taken = options_.publish(ending.result, *tally); !taken.ok()) return taken;
    }
    lock.lock();
    endings_.pop_front();
    queue_.delivered.push_back(ending.serial);
    queue_.woken = true;
    for_tend_.notify_all();
  }
  return outcome_;
}

void Collector::Hold(WorkCall call, Date now) {
  const Identity holder = call.login.holder;
  options_.Tell(&BatchObserver::OnContact, holder, now);
  if (const auto earlier = held_.extract(holder)) earlier.mapped().caller.respond(v1::Work());
  call.answer.Clear();
  call.until = now + kHold;
  held_.emplace(holder, std::move(call));
}

void Collector::AnswerHeld(Date now) {
  for (auto entry = held_.begin(); entry != held_.end();) {
    const WorkCall& call = entry->second;
    absl::StatusOr<v1::Work> work = loaded_ ? series_.WorkFor(call.login, now) : v1::Work();
    if (!work.ok()) {
      OnStoreFailure(work.status(), now);
      work = v1::Work();
    }
    // The second test is for a clock that has been put back.
    const bool waits = work->job_case() == v1::Work::JOB_NOT_SET && now < call.until &&
                       call.until <= now + kHold &&
                       !(call.caller.has_hung_up && call.caller.has_hung_up());
    if (!waits) call.caller.respond(work);
    entry = waits ? std::next(entry) : held_.erase(entry);
  }
}

// What is in memory may be ahead of the store, so it is loaded again, just as after a crash.
void Collector::OnStoreFailure(const absl::Status& error, Date now) {
  loaded_ = false;
  if (absl::IsAborted(error)) return;
  store_down_ = true;
  reload_at_ = now + kPauseAfterStoreFailure;
  // A database that is away is no sign of a full disk.
  intake_at_ = absl::IsUnavailable(error) ? reload_at_ : now + kPauseOfIntake;
  options_.Tell(&BatchObserver::OnStoreTrouble, error);
}

void Collector::Show(Date now) {
  auto fresh = std::make_shared<Showcase>(loaded_ ? series_.Show() : *showcase());
  if (store_down_ || (now < intake_at_ && fresh->offer.ok())) fresh->offer = StoreIsDown();
  if (loaded_) options_.Tell(&BatchObserver::OnTick, series_.waiting(), fresh->offer.status());
  const std::lock_guard lock(mutex_);
  showcase_ = std::move(fresh);
}

}  // namespace hushtally
