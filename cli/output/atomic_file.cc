#include "cli/output/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>

#include "absl/cleanup/cleanup.h"

namespace hushtally {
namespace {

namespace fs = std::filesystem;

// As many as Linux follows.
constexpr int kMaxSymlinks = 40;

fs::path FollowLinks(fs::path path) {
  std::error_code error;
  for (int i = 0; i < kMaxSymlinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

bool WriteFully(int descriptor, std::string_view contents) {
  while (!contents.empty()) {
    const ssize_t written = write(descriptor, contents.data(), contents.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) contents.remove_prefix(static_cast<size_t>(written));
  }
  return fsync(descriptor) == 0;
}

// Makes the rename durable. The file is in place already, so a failure here is not reported.
void SyncFolder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

// Writes `contents` beside `path`, and on `commit` renames it. Gives the cause of a failure, or
// null.
const char* WriteBeside(const std::string& path, std::string_view contents, bool commit) {
  const fs::path target = FollowLinks(path);
  const fs::path folder = target.has_parent_path() ? target.parent_path() : ".";
  struct stat old {};
  const bool replaces = stat(target.c_str(), &old) == 0;
  if (!replaces && errno != ENOENT) return std::strerror(errno);
  if (replaces && S_ISDIR(old.st_mode)) return std::strerror(EISDIR);
  if (replaces && !S_ISREG(old.st_mode)) return "it is not a regular file";
  if (replaces && access(target.c_str(), W_OK) != 0) return std::strerror(errno);

  const fs::path draft = folder / absl::StrCat(".hushtally-", std::random_device()(), ".tmp");
  const mode_t mode = replaces ? old.st_mode & 0777 : 0666;
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (descriptor < 0) return std::strerror(errno);
  const absl::Cleanup remove_draft = [&] {
    close(descriptor);
    unlink(draft.c_str());
  };
  // Some file systems have no permissions to set.
  if (replaces) fchmod(descriptor, mode);
  if (!WriteFully(descriptor, contents)) return std::strerror(errno);
  if (!commit) return nullptr;
  if (rename(draft.c_str(), target.c_str()) != 0) return std::strerror(errno);
  SyncFolder(folder);
  return nullptr;
}

}  // namespace

absl::Status CheckCanWrite(const std::string& path, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    if (std::error_code missing; fs::equivalent(path, input, missing)) {
      return Invalid("--out ", path, " would replace the input ", input);
    }
  }
  // A page of data, so that a full disk shows now.
  const char* const cause = WriteBeside(path, std::string(4096, ' '), /*commit=*/false);
  return cause == nullptr ? absl::OkStatus() : Invalid("cannot write ", path, ": ", cause);
}

absl::Status WriteAtomically(const std::string& path, std::string_view contents) {
  const char* const cause = WriteBeside(path, contents, /*commit=*/true);
  if (cause == nullptr) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("cannot write ", path, ": ", cause));
}

}  // namespace hushtally
