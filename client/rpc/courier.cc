#include "client/rpc/courier.h"

#include <algorithm>

#include <random>

#include "common/wire/peer_text.h"

namespace hushtally {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kPatience = std::chrono::seconds(30);
constexpr milliseconds kFirstPause{50};
constexpr uint32_t kMostDoublings = 5;
// A server copes without a Leave, so it gets one short try.
constexpr milliseconds kLeaveTimeout = std::chrono::seconds(1);
// Before the server has said how long it holds calls.
constexpr milliseconds kFirstTimeout = std::chrono::seconds(5);
constexpr uint64_t kSlowLinkBytesPerMs = 128;
// A shorter wait is not worth a line.
constexpr milliseconds kLongPause = std::chrono::seconds(1);

// From half of `pause` to all of it, so that clients who were turned away together do not return
// together.
milliseconds Jittered(milliseconds pause) {
  thread_local std::minstd_rand dice(std::random_device{}());
  return milliseconds(std::uniform_int_distribution(pause.count() / 2, pause.count())(dice));
}

template <typename Variant>
uint64_t BytesOf(const Variant& variant) {
  return std::visit([](const auto& message) { return message.ByteSizeLong(); }, variant);
}

}  // namespace

Courier::Courier(std::unique_ptr<Conversation> conversation, Transport& transport,
                 Scheduler& scheduler, std::optional<Clock::time_point> deadline)
    : transport_(transport),
      scheduler_(scheduler),
      conversation_(std::move(conversation)),
      narrate_(conversation_->Overhear([this](const std::string& words) { Say(words); })),
      said_at_(scheduler.Now()),
      deadline_(deadline) {}

void Courier::Start(std::function<void()> done) {
  const std::lock_guard lock(mutex_);
  done_ = std::move(done);
  if (narrate_) WatchForPauses();
  SendAt(scheduler_.Now());
}

void Courier::Cancel() {
  const std::lock_guard lock(mutex_);
  conversation_->GiveUp(absl::CancelledError("the submission was cancelled"));
  if (!call_) {
    SendAt(scheduler_.Now());
  } else if (!sent_leave_) {
    call_->Cancel();
  }
}

void Courier::SendAt(Clock::time_point time) {
  scheduler_.PostAt(std::min(time, deadline_.value_or(time)), [this] {
    const std::lock_guard lock(mutex_);
    if (!call_) Send();
  });
}

void Courier::Send() {
  sent_at_ = scheduler_.Now();
  if (deadline_ ? sent_at_ >= *deadline_ : silent_since_ && sent_at_ - *silent_since_ > kPatience) {
    if (silent_since_) {
      conversation_->OnServerLost(absl::UnavailableError(
          absl::StrCat("cannot reach ", transport_.name(), ": ", Printable(silence_.message()))));
    } else if (!conversation_->ended()) {
      conversation_->GiveUp(absl::DeadlineExceededError(absl::StrCat(
          conversation_->unfinished(), " before the timeout, while waiting for ", Awaited())));
    }
  }
  const Request* request = conversation_->request();
  if (request == nullptr) {
    if (done_) scheduler_.Post(std::exchange(done_, nullptr));
    return;
  }

  const uint64_t bytes = BytesOf(*request);
  bytes_up_ += bytes;
  const milliseconds hold = conversation_->hold();
  // The margin grows with each try, so that a slow path is not taken for a dead one for ever.
  const milliseconds margin = hold == milliseconds(0) ? kFirstTimeout : hold / 2 + 4 * kFirstPause;
  milliseconds timeout =
      hold + margin * (1 << repeats_) + milliseconds(bytes / kSlowLinkBytesPerMs);
  if (deadline_)
    timeout = std::min(timeout, std::chrono::ceil<milliseconds>(*deadline_ - sent_at_));
  sent_leave_ = std::holds_alternative<v1::LeaveRequest>(*request);
  transport_.Start(*request, sent_leave_ ? kLeaveTimeout : timeout, call_, [this] {
    scheduler_.Post([this] {
      const std::lock_guard lock(mutex_);
      OnCallEnded();
    });
  });
}

void Courier::OnCallEnded() {
  const absl::StatusOr<Reply> reply = std::exchange(call_, nullptr)->TakeReply();
  if (reply.ok()) bytes_down_ += BytesOf(*reply);
  if (conversation_->ended()) {
    if (sent_leave_) conversation_->OnReply(reply);
    return Send();
  }

  const absl::Status& error = reply.status();
  if (absl::IsFailedPrecondition(error)) {
    conversation_->OnServerLost(absl::FailedPreconditionError(
        absl::StrCat("cannot use ", transport_.name(), ": ", Printable(error.message()))));
    return conversation_->ended() ? Send() : SendAt(sent_at_ + conversation_->PauseAfter(reply));
  }
  const bool no_room = absl::IsResourceExhausted(error);
  const bool silent = absl::IsUnavailable(error) || absl::IsDeadlineExceeded(error) ||
                      (no_room && !conversation_->waits_for_room());
  // A call that the caller's own deadline cut short says nothing of the server.
  const bool cut_short = deadline_ && scheduler_.Now() + kFirstPause >= *deadline_;
  if (!silent) {
    silent_since_.reset();
  } else if (!cut_short || !conversation_->may_be_held()) {
    silent_since_ = silent_since_.value_or(scheduler_.Now());
    if (silence_.ok() || !cut_short) silence_ = error;
  }
  if (!silent) turned_away_ = no_room ? error : absl::OkStatus();
  if (silent || no_room) {
    SendAt(sent_at_ + Jittered(kFirstPause * (1 << repeats_)));
    repeats_ = std::min(repeats_ + 1, kMostDoublings);
    return;
  }

  repeats_ = 0;
  const milliseconds pause = conversation_->PauseAfter(reply);
  conversation_->OnReply(reply);
  if (pause.count() > 0 && !conversation_->ended()) return SendAt(sent_at_ + pause);
  Send();
}

void Courier::Say(const std::string& words) {
  said_ = words;
  said_at_ = scheduler_.Now();
  narrate_(words);
}

void Courier::WatchForPauses() {
  if (conversation_->ended()) return;
  if (scheduler_.Now() - said_at_ >= kLongPause) {
    if (const std::string words = "waiting for " + Awaited(); words != said_) Say(words);
  }
  scheduler_.PostAt(scheduler_.Now() + kLongPause / 4, [this] {
    const std::lock_guard lock(mutex_);
    WatchForPauses();
  });
}

std::string Courier::Awaited() const {
  if (silent_since_) return absl::StrCat(transport_.name(), ": ", Printable(silence_.message()));
  std::string awaited = conversation_->Awaited(!turned_away_.ok());
  if (!awaited.empty()) return awaited;
  if (turned_away_.ok()) return transport_.name() + " to answer";
  return absl::StrCat(transport_.name(), ": ", Printable(turned_away_.message()));
}

absl::Status Converse(const Endpoint& endpoint, std::unique_ptr<Conversation> conversation,
                      std::optional<Courier::Clock::time_point> deadline,
                      const std::stop_token& stop) {
  HT_ASSIGN_OR_RETURN(const std::unique_ptr<Connection> connection, Connection::Open(endpoint));
  EventLoop loop;
  Courier courier(std::move(conversation), *connection, loop, deadline);
  if (!connection->route().remark.empty()) courier.Tell("connecting to " + connection->name());
  courier.Start([&loop] { loop.Quit(); });
  const std::stop_callback cancel(stop, [&courier] { courier.Cancel(); });
  loop.Run();
  return courier.conversation().status();
}

}  // namespace hushtally
