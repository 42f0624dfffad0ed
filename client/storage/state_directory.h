#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace hushtally {

// A folder of files that several processes share. Each file is replaced whole, so a reader needs no
// lock, and after a crash or on a full disk a file is either the old one or the new one.
class StateDirectory {
 public:
  // Makes the folder, private to this user, if it is missing.
  static absl::StatusOr<StateDirectory> Open(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }

  // Nothing if there is no such file.
  absl::StatusOr<std::optional<std::string>> Read(const std::string& name,
                                                  uint64_t max_bytes) const;

  // Runs `work` while no other thread or process does so in this folder.
  absl::Status Locked(const std::function<absl::Status()>& work) const;

  // Returns once `contents` are on the disk. Call it inside Locked.
  absl::Status Replace(const std::string& name, std::string_view contents) const;

 private:
  explicit StateDirectory(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
};

}  // namespace hushtally
