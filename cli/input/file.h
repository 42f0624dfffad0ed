#pragma once

#include <cstddef>
#include <string>

#include "common/base/status.h"

namespace hushtally {

// How messages name `path`, where "-" is standard input.
std::string FileLabel(const std::string& path);

// Every byte of a file, a pipe or standard input, unless there are more than `max_bytes`.
absl::StatusOr<std::string> ReadBytes(const std::string& path, size_t max_bytes);

// `status` with the file's name before its message.
absl::Status InFile(const std::string& path, const absl::Status& status);

}  // namespace hushtally
