#include "server/rpc/open_connections.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

namespace hushtally {
namespace {

ino_t InodeOf(int descriptor) {
  struct stat facts {};
  return fstat(descriptor, &facts) == 0 && S_ISSOCK(facts.st_mode) ? facts.st_ino : 0;
}

}  // namespace

bool OpenConnections::Admit(int connection, uint64_t most) {
  const std::lock_guard lock(mutex_);
  inodes_.erase(connection);
  const auto now = std::chrono::steady_clock::now();
  if (inodes_.size() >= most && now >= next_sweep_) {
    std::erase_if(inodes_, [](const auto& open) { return InodeOf(open.first) != open.second; });
    // A flood of connections must not keep this thread sweeping.
    next_sweep_ = now + inodes_.size() * std::chrono::microseconds(10);
  }
  if (inodes_.size() >= most) return false;
  inodes_[connection] = InodeOf(connection);
  return true;
}

void OpenConnections::HangUp() {
  const std::lock_guard lock(mutex_);
  for (const auto& [connection, inode] : std::exchange(inodes_, {})) {
    // Closing a copy of another file would drop its locks.
    if (InodeOf(connection) != inode) continue;
    // The number may go to another file at any moment, but that of a copy cannot.
    const int copy = fcntl(connection, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) continue;
    if (InodeOf(copy) == inode) shutdown(copy, SHUT_RDWR);
    close(copy);
  }
}

}  // namespace hushtally
