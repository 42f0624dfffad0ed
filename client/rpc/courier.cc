#include "client/rpc/courier.h"

#include <algorithm>

#include "client/server_text.h"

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

template <typename Variant>
uint64_t BytesOf(const Variant& variant) {
  return std::visit([](const auto& message) { return message.ByteSizeLong(); }, variant);
}

// Whether the next call may well get the same reply.
bool IsStandstill(const absl::StatusOr<Reply>& reply) {
  if (!reply.ok()) return absl::IsNotFound(reply.status());
  const auto* progress = std::get_if<v1::Progress>(&*reply);
  return progress != nullptr && progress->has_waiting();
}

}  // namespace

Courier::Courier(Submission submission, Connection& connection, EventLoop& loop,
                 std::optional<Clock::time_point> deadline)
    : participant_(std::move(submission), Random::FromSystem()),
      connection_(connection),
      loop_(loop),
      deadline_(deadline) {}

void Courier::Start(std::function<void()> done) {
  const std::lock_guard lock(mutex_);
  done_ = std::move(done);
  SendAt(Clock::now());
}

void Courier::Cancel() {
  const std::lock_guard lock(mutex_);
  participant_.GiveUp(absl::CancelledError("the submission was cancelled"));
  if (!call_) {
    SendAt(Clock::now());
  } else if (!sent_leave_) {
    call_->Cancel();
  }
}

void Courier::SendAt(Clock::time_point time) {
  loop_.PostAt(std::min(time, deadline_.value_or(time)), [this] {
    const std::lock_guard lock(mutex_);
    if (!call_) Send();
  });
}

void Courier::Send() {
  sent_at_ = Clock::now();
  if (deadline_ ? sent_at_ >= *deadline_ : silent_since_ && sent_at_ - *silent_since_ > kPatience) {
    if (silent_since_) {
      participant_.OnServerLost(absl::UnavailableError(
          absl::StrCat("cannot reach the server at ", connection_.address().ToString(), ": ",
                       Printable(silence_.message()))));
    } else {
      participant_.GiveUp(absl::DeadlineExceededError("the round did not end before the timeout"));
    }
  }
  const Request* request = participant_.request();
  if (request == nullptr) {
    if (done_) loop_.Post(std::exchange(done_, nullptr));
    return;
  }

  const uint64_t bytes = BytesOf(*request);
  bytes_up_ += bytes;
  const milliseconds hold = participant_.hold();
  // The margin grows with each try, so that a slow path is not taken for a dead one for ever.
  const milliseconds margin = hold == milliseconds(0) ? kFirstTimeout : hold / 2 + 4 * kFirstPause;
  milliseconds timeout =
      hold + margin * (1 << repeats_) + milliseconds(bytes / kSlowLinkBytesPerMs);
  if (deadline_)
    timeout = std::min(timeout, std::chrono::ceil<milliseconds>(*deadline_ - sent_at_));
  sent_leave_ = std::holds_alternative<v1::LeaveRequest>(*request);
  connection_.Start(*request, sent_leave_ ? kLeaveTimeout : timeout, call_, [this] {
    loop_.Post([this] {
      const std::lock_guard lock(mutex_);
      OnCallEnded();
    });
  });
}

void Courier::OnCallEnded() {
  const absl::StatusOr<Reply> reply = std::exchange(call_, nullptr)->TakeReply();
  if (reply.ok()) bytes_down_ += BytesOf(*reply);
  if (participant_.ended()) {
    if (sent_leave_) participant_.OnReply(reply);
    return Send();
  }

  const absl::Status& error = reply.status();
  if (absl::IsFailedPrecondition(error)) {
    participant_.OnServerLost(error);
    return Send();
  }
  const bool silent = absl::IsUnavailable(error) || absl::IsDeadlineExceeded(error);
  // A call that the caller's own deadline cut short says nothing of the server.
  const bool cut_short = deadline_ && Clock::now() + kFirstPause >= *deadline_;
  if (!silent) {
    silent_since_.reset();
  } else if (!cut_short || participant_.seat() == nullptr) {
    silent_since_ = silent_since_.value_or(Clock::now());
    if (silence_.ok() || !cut_short) silence_ = error;
  }
  if (silent || absl::IsResourceExhausted(error)) {
    SendAt(sent_at_ + kFirstPause * (1 << repeats_));
    repeats_ = std::min(repeats_ + 1, kMostDoublings);
    return;
  }

  repeats_ = 0;
  const bool polled = std::holds_alternative<v1::PollRequest>(*participant_.request());
  participant_.OnReply(reply);
  // A server that does not hold calls must not make this client spin.
  if (IsStandstill(reply) && (polled || !reply.ok())) return SendAt(sent_at_ + kFirstPause);
  Send();
}

absl::Status Submit(const Endpoint& endpoint, Submission submission,
                    std::optional<Courier::Clock::time_point> deadline,
                    const std::stop_token& stop) {
  HT_RETURN_IF_ERROR(CheckPolicy(submission.policy));
  HT_ASSIGN_OR_RETURN(const std::unique_ptr<Connection> connection, Connection::Open(endpoint));
  EventLoop loop;
  Courier courier(std::move(submission), *connection, loop, deadline);
  courier.Start([&loop] { loop.Quit(); });
  const std::stop_callback cancel(stop, [&courier] { courier.Cancel(); });
  loop.Run();
  return courier.participant().status();
}

}  // namespace hushtally
