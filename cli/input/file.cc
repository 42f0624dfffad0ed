#include "cli/input/file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

namespace hushtally {

std::string FileLabel(const std::string& path) { return path == "-" ? "standard input" : path; }

absl::StatusOr<std::string> ReadBytes(const std::string& path, size_t max_bytes) {
  const auto failure = [&path] {
    const char* const cause = std::strerror(errno);
    return Invalid("cannot read ", FileLabel(path), ": ", cause);
  };
  const auto close = [](FILE* opened) {
    if (opened != stdin) std::fclose(opened);
  };
  const std::unique_ptr<FILE, decltype(close)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rbe"), close);
  if (file == nullptr) return failure();

  std::string bytes;
  std::array<char, 1 << 16> block;
  while (const size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    if (size > max_bytes - bytes.size()) {
      return Invalid(FileLabel(path), " is too long: the limit is ", max_bytes, " bytes");
    }
    bytes.append(block.data(), size);
  }
  if (std::ferror(file.get()) != 0) return failure();
  return bytes;
}

absl::Status InFile(const std::string& path, const absl::Status& status) {
  return {status.code(), absl::StrCat(FileLabel(path), ": ", status.message())};
}

}  // namespace hushtally
