#include "server/coordinator.h"

#include <algorithm>
#include <thread>

#include "common/base/limits.h"
#include "server/decode/decode.h"

namespace hushtally {
namespace {

// Finished rounds are kept, without their shares, for clients that have yet to hear the outcome.
constexpr size_t kRoundsKept = 8;
// Clients of an aborted round lose little by not hearing why, and many of them may be dead.
constexpr std::chrono::seconds kLingerAfterAbort{2};
// A client tries only once to say that it has heard, so a long step timeout must not be waited out.
constexpr std::chrono::milliseconds kLongestLinger = std::chrono::seconds(30);

}  // namespace

absl::StatusOr<std::unique_ptr<Coordinator>> Coordinator::Create(Service service, Random random) {
  HT_ASSIGN_OR_RETURN(Terms terms,
                      Terms::Make(service.task, service.min_clients, service.max_clients));
  return std::unique_ptr<Coordinator>(
      new Coordinator(std::move(service), terms, std::move(random)));
}

Coordinator::Coordinator(Service service, Terms terms, Random random)
    : service_(std::move(service)), terms_(terms), random_(std::move(random)) {
  SetJoinable(NewRound(terms_, service_.rounds == 1));
}

absl::Status Coordinator::Run(const std::stop_token& stop) {
  const std::jthread expiry([this](const std::stop_token& done) { ExpireHeldCalls(done); });
  const bool endless = service_.rounds == 0;
  absl::Status result;
  for (uint64_t number = 1; joinable_; ++number) {
    const bool last = number == service_.rounds;
    std::shared_ptr<LiveRound> round = joinable_;
    if (endless) round->AwaitFirstClient(stop);
    round->AwaitCohort(stop);
    if (stop.stop_requested() && round->members() == 0) break;
    SetJoinable(last ? nullptr : NewRound(terms_, number + 1 == service_.rounds));

    const absl::Status verdict = Count(round, last, stop);
    round->Finish(verdict);
    for (Observer* observer : service_.observers) observer->OnRoundEnded(verdict);
    const bool fatal = !verdict.ok() && !absl::IsAborted(verdict);
    if (fatal || (!verdict.ok() && !endless)) result = verdict;
    if (last && service_.linger) {
      round->Linger(
          verdict.ok() ? std::min(service_.step_timeout, kLongestLinger) : kLingerAfterAbort, stop);
    }
    if (fatal || stop.stop_requested()) break;
  }
  if (joinable_) joinable_->Finish(Aborted("the server was stopped"));
  SetJoinable(nullptr);
  return result;
}

absl::Status Coordinator::Count(std::shared_ptr<LiveRound>& round, bool last,
                                const std::stop_token& stop) {
  Tally tally{.sum = {}, .first_round = {}, .dictionary = service_.dictionary};
  HT_ASSIGN_OR_RETURN(tally.sum, round->Aggregate(random_, stop));
  if (EncodingOf(tally.sum.plan) == Encoding::kDistinctSketch) {
    const absl::StatusOr<Terms> terms =
        Terms::MakeSecond(service_.task, tally.sum.plan, DecodeDistinct(tally.sum).upper_bound,
                          round->last_answers());
    if (!terms.ok()) return Aborted("no second round can be planned: ", terms.status().message());
    const std::shared_ptr<LiveRound> first = std::exchange(round, NewRound(*terms, last, round));
    first->Finish(absl::OkStatus(), round->offer());
    round->AwaitCohort(stop);
    tally.first_round = std::move(tally.sum);
    HT_ASSIGN_OR_RETURN(tally.sum, round->Aggregate(random_, stop));
  }
  return service_.publish(tally);
}

absl::StatusOr<v1::Offer> Coordinator::Describe(const v1::DescribeRequest& request) const {
  HT_RETURN_IF_ERROR(CheckVersion(request.protocol_version(), "client"));
  const std::lock_guard lock(mutex_);
  if (!joinable_) return Aborted("the server's last round has begun without this client");
  return joinable_->offer();
}

absl::StatusOr<v1::DictionaryPart> Coordinator::GetDictionary(
    const v1::DictionaryRequest& request) const {
  // Where clients can do without the dictionary, it stays the operator's own.
  const bool offered =
      service_.dictionary && (NeedsDictionary(terms_.largest()) || service_.task.find_distinct);
  if (!offered || request.digest() != ToString(service_.dictionary->digest())) {
    return absl::NotFoundError("the server offers no such dictionary");
  }
  const std::string& bytes = service_.dictionary->serialized();
  if (request.offset() >= bytes.size()) return Invalid("the offset is past the dictionary's end");
  v1::DictionaryPart part;
  part.set_data(bytes.substr(request.offset(), kDictionaryPartBytes));
  part.set_total_bytes(bytes.size());
  return part;
}

absl::StatusOr<v1::LeaveReply> Coordinator::Leave(const v1::LeaveRequest& request) {
  HT_ASSIGN_OR_RETURN(const Seat seat, Find(request.seat()));
  seat.round->Leave(seat.handle);
  return v1::LeaveReply();
}

absl::StatusOr<Coordinator::Seat> Coordinator::Find(const v1::Seat& seat) const {
  const std::optional<RoundId> id = ToArray<RoundId>(seat.round_id());
  const std::optional<Handle> handle = ToArray<Handle>(seat.handle());
  if (!id || !handle) return Invalid("the seat's round_id or handle has the wrong length");
  const std::lock_guard lock(mutex_);
  const auto round = std::ranges::find(rounds_, *id, &LiveRound::id);
  if (round == rounds_.end()) return absl::NotFoundError("the server does not know the round");
  return Seat{*round, *handle};
}

std::shared_ptr<LiveRound> Coordinator::NewRound(const Terms& terms, bool last,
                                                 std::shared_ptr<LiveRound> first) {
  RoundId id;
  random_.Fill(id);
  auto round = std::make_shared<LiveRound>(service_, terms, id, last, std::move(first));
  const std::lock_guard lock(mutex_);
  rounds_.push_front(round);
  if (rounds_.size() > kRoundsKept) rounds_.pop_back();
  return round;
}

void Coordinator::SetJoinable(std::shared_ptr<LiveRound> round) {
  const std::lock_guard lock(mutex_);
  joinable_ = std::move(round);
}

void Coordinator::ExpireHeldCalls(const std::stop_token& stop) {
  const std::chrono::milliseconds tick = HoldTime(service_) / 4;
  std::condition_variable_any alarm;
  std::unique_lock lock(mutex_);
  while (!alarm.wait_for(lock, stop, tick, [&stop] { return stop.stop_requested(); })) {
    const std::deque<std::shared_ptr<LiveRound>> rounds = rounds_;
    lock.unlock();
    for (const auto& round : rounds) round->Release(LiveRound::Clock::now() - 3 * tick);
    lock.lock();
  }
}

}  // namespace hushtally
