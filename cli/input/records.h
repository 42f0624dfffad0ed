// Splits text into rows and fields, as RFC 4180 does but with any delimiter.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"

namespace hushtally {

// As a delimiter: each row is one field.
inline constexpr char kNoDelimiter = '\n';

// A place in text whose lines end in line feeds. Copy it to look ahead.
class RecordReader {
 public:
  explicit RecordReader(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  // The line, from 1, on which the next row starts.
  size_t line() const { return line_; }

  // The next line as it stands.
  std::string_view ReadLine();
  // The next row's fields without their quotes: always at least one.
  absl::StatusOr<std::vector<std::string>> ReadRow(char delimiter);

 private:
  absl::StatusOr<std::string> ReadField(char delimiter);
  std::string_view Take(size_t size);

  std::string_view rest_;
  size_t line_ = 1;
};

}  // namespace hushtally
