#include "server/rpc/backlog.h"

namespace hushtally {
namespace {

constexpr std::chrono::milliseconds kLately{500};
constexpr uint32_t kManyGivenUp = 128;
// The calls that a hang-up cancels must not cause the next.
constexpr std::chrono::seconds kBetweenHangUps{3};

}  // namespace

void Backlog::AwaitRoom() {
  std::unique_lock lock(mutex_);
  room_.wait_for(lock, std::chrono::seconds(1), [this] { return calls_ < kCrowded; });
}

void Backlog::Begin() {
  const std::lock_guard lock(mutex_);
  ++calls_;
}

grpc::CallbackServerContext* Backlog::NewCallbackServerContext() {
  Begin();
  return new grpc::CallbackServerContext();
}

// For a call of no known method. If gRPC made this context itself, it would still release it here.
grpc::GenericCallbackServerContext* Backlog::NewGenericCallbackServerContext() {
  Begin();
  return new grpc::GenericCallbackServerContext();
}

bool Backlog::End(bool given_up, Time now) {
  const std::lock_guard lock(mutex_);
  if (--calls_ < kCrowded) room_.notify_one();
  if (now >= forget_at_) {
    served_ = given_up_ = 0;
    forget_at_ = now + kLately;
  }
  if (now < next_hang_up_) return false;
  ++(given_up ? given_up_ : served_);
  // A few callers who leave, or many who leave an idle server, do no harm.
  const bool futile = calls_ >= kBehind && given_up_ >= kManyGivenUp && 4 * given_up_ > served_;
  if (!futile && calls_ < kMost) return false;
  next_hang_up_ = now + kBetweenHangUps;
  return true;
}

void Backlog::Release(grpc::CallbackServerContext* context) {
  const std::unique_ptr<grpc::CallbackServerContext> owner(context);
  if (End(context->IsCancelled(), std::chrono::steady_clock::now())) connections_->HangUp();
}

void Backlog::Release(grpc::GenericCallbackServerContext* context) {
  Release(static_cast<grpc::CallbackServerContext*>(context));
}

}  // namespace hushtally
