// Finds the layout of a table: its delimiter, its header and the column that was asked for.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/records.h"

namespace hushtally {

// A header is looked for in this many lines.
inline constexpr size_t kHeaderSearchLines = 50;

struct Header {
  size_t line = 0;
  char delimiter = kNoDelimiter;
  std::vector<std::string> names;
  size_t column = 0;
  RecordReader body;  // At the row after the header.
};

// The first row that names `column`, ignoring case, spaces and underscores. It is an error if that
// row names it twice.
absl::StatusOr<std::optional<Header>> FindHeader(std::string_view text, const std::string& column);

// Whether one delimiter splits nearly all of the first lines into the same number of fields.
bool LooksLikeTable(std::string_view text);

// Whether `field` is empty or white space.
bool IsBlank(std::string_view field);

}  // namespace hushtally
