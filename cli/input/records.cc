#include "cli/input/records.h"

#include <algorithm>
#include <array>

namespace hushtally {
namespace {

// Spreadsheets stop at 16,384. The bound keeps a file of delimiters from filling the memory.
constexpr size_t kMaxRowFields = 1 << 16;

size_t SkipSpaces(std::string_view text, size_t at) {
  return std::min(text.find_first_not_of(' ', at), text.size());
}

}  // namespace

std::string_view RecordReader::Take(size_t size) {
  const std::string_view taken = rest_.substr(0, size);
  rest_.remove_prefix(taken.size());
  line_ += static_cast<size_t>(std::ranges::count(taken, '\n'));
  return taken;
}

std::string_view RecordReader::ReadLine() {
  const std::string_view line = Take(rest_.find('\n'));
  Take(1);
  return line;
}

absl::StatusOr<std::string> RecordReader::ReadField(char delimiter) {
  const std::array<char, 2> ends = {delimiter, '\n'};
  const size_t plain_size = rest_.find_first_of(ends.data(), 0, ends.size());
  size_t at = SkipSpaces(rest_, 0);
  if (!rest_.substr(at).starts_with('"')) return std::string(Take(plain_size));

  std::string field;
  while (true) {
    const size_t quote = rest_.find('"', ++at);
    if (quote == std::string_view::npos) return Invalid("line ", line_, ": a quote never closes");
    field += rest_.substr(at, quote - at);
    at = quote + 1;
    if (!rest_.substr(at).starts_with('"')) break;
    field += '"';
  }
  at = SkipSpaces(rest_, at);
  if (at == rest_.size() || rest_[at] == delimiter || rest_[at] == '\n') {
    Take(at);
    return field;
  }
  // Writers that never quote leave fields such as: "Bud" Barron
  if (at < plain_size && (delimiter == '\t' || delimiter == kNoDelimiter)) {
    return std::string(Take(plain_size));
  }
  return Invalid("line ", line_,
                 ": text follows a closing quote; inside quotes, write a quote twice");
}

absl::StatusOr<std::vector<std::string>> RecordReader::ReadRow(char delimiter) {
  std::vector<std::string> fields;
  while (fields.size() < kMaxRowFields) {
    HT_ASSIGN_OR_RETURN(fields.emplace_back(), ReadField(delimiter));
    if (done() || Take(1) == "\n") return fields;
  }
  return Invalid("line ", line_, ": more than ", kMaxRowFields, " fields");
}

}  // namespace hushtally
