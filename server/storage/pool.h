#pragma once

#include <condition_variable>
#include <mutex>
#include <vector>

#include "common/base/clock.h"
#include "server/storage/sql.h"

namespace hushtally {

// Lends connections to threads, and makes new ones in place of those that break.
class SqlPool {
 public:
  using Connect = std::function<absl::StatusOr<std::unique_ptr<Sql>>()>;
  using Loan = std::unique_ptr<Sql, std::function<void(Sql*)>>;

  SqlPool(std::unique_ptr<Sql> first, size_t most, Connect connect);

  // Waits while all are out. A thread takes one at a time, and the pool outlives it.
  absl::StatusOr<Loan> Borrow();

 private:
  void TakeBack(std::unique_ptr<Sql> sql);

  const size_t most_;
  const Connect connect_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<Sql>> idle_;
  size_t lent_ = 0;
  // Callers are not each made to wait for a database that has just been found down.
  absl::Status failure_;
  Time retry_at_;
};

}  // namespace hushtally
