#include "server/storage/pool.h"

namespace hushtally {
namespace {

constexpr std::chrono::milliseconds kPauseBeforeReconnecting{500};

}  // namespace

SqlPool::SqlPool(std::unique_ptr<Sql> first, size_t most, Connect connect)
    : most_(most), connect_(std::move(connect)) {
  idle_.push_back(std::move(first));
}

absl::StatusOr<SqlPool::Loan> SqlPool::Borrow() {
  std::unique_lock lock(mutex_);
  returned_.wait(lock, [this] { return lent_ < most_; });
  if (idle_.empty() && std::chrono::steady_clock::now() < retry_at_) {
    returned_.notify_one();
    return failure_;
  }
  ++lent_;
  if (idle_.empty()) {
    lock.unlock();
    absl::StatusOr<std::unique_ptr<Sql>> fresh = connect_();
    lock.lock();
    if (!fresh.ok()) {
      --lent_;
      returned_.notify_one();
      retry_at_ = std::chrono::steady_clock::now() + kPauseBeforeReconnecting;
      return failure_ = absl::UnavailableError(fresh.status().message());
    }
    idle_.push_back(*std::move(fresh));
  }
  Loan loan(idle_.back().release(), [this](Sql* sql) { TakeBack(std::unique_ptr<Sql>(sql)); });
  idle_.pop_back();
  return loan;
}

void SqlPool::TakeBack(std::unique_ptr<Sql> sql) {
  const std::lock_guard lock(mutex_);
  --lent_;
  // What broke one has most likely broken the others.
  if (sql->broken()) {
    idle_.clear();
  } else {
    idle_.push_back(std::move(sql));
  }
  returned_.notify_one();
}

}  // namespace hushtally
