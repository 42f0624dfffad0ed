#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstdint>
#include <mutex>
#include <unordered_map>

namespace hushtally {

// The connections that a listener has handed on. gRPC closes them without a word, so each is known
// by its inode. Any thread may call this.
class OpenConnections {
 public:
  // Counts `connection`, unless `most` are open already.
  bool Admit(int connection, uint64_t most);

  // Ends them all. Their owner still closes them.
  void HangUp();

 private:
  std::mutex mutex_;
  std::unordered_map<int, ino_t> inodes_;
  std::chrono::steady_clock::time_point next_sweep_;
};

}  // namespace hushtally
