#include "cli/input/header.h"

#include <algorithm>
#include <array>
#include <map>

#include "common/encoding/domain.h"

namespace hushtally {
namespace {

constexpr std::array<char, 4> kTableDelimiters = {'\t', ',', ';', '|'};

std::string HeaderKey(std::string_view name) {
  std::string key = NormalizeText(name, /*fold_case=*/true).value_or("");
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  for (size_t at = 0; (at = key.find(kNoBreakSpace, at)) != std::string::npos;) {
    key.erase(at, kNoBreakSpace.size());
  }
  std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '\n'; });
  return key;
}

// Where `names` has `column`: spelled exactly so if it does, or else loosely.
std::vector<size_t> PlacesOf(const std::vector<std::string>& names, const std::string& column) {
  const std::string key = HeaderKey(column);
  std::vector<size_t> exact;
  std::vector<size_t> loose;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == column) exact.push_back(i);
    if (!key.empty() && HeaderKey(names[i]) == key) loose.push_back(i);
  }
  return exact.empty() ? loose : exact;
}

// The row at `start` under the delimiter that gives the most fields, if it then names `column`.
std::optional<Header> HeaderAt(const RecordReader& start, const std::string& column) {
  std::optional<Header> best;
  const auto consider = [&](char delimiter, size_t fields_to_beat) {
    RecordReader body = start;
    absl::StatusOr<std::vector<std::string>> names = body.ReadRow(delimiter);
    if (!names.ok() || names->size() <= fields_to_beat) return;
    const std::vector<size_t> places = PlacesOf(*names, column);
    if (!places.empty()) best = Header{start.line(), delimiter, *std::move(names), places[0], body};
  };
  consider(kNoDelimiter, 0);
  for (const char delimiter : kTableDelimiters) consider(delimiter, best ? best->names.size() : 1);
  return best;
}

// A lone name is the header of one column, or a title that happens to be the column's name.
bool MayBeTitle(const Header& header) {
  return std::all_of(header.names.begin() + 1, header.names.end(), IsBlank);
}

bool FitsNextRow(Header header) {
  const absl::StatusOr<std::vector<std::string>> row = header.body.ReadRow(header.delimiter);
  return row.ok() && row->size() == header.names.size();
}

}  // namespace

absl::StatusOr<std::optional<Header>> FindHeader(std::string_view text, const std::string& column) {
  std::optional<Header> found;
  for (RecordReader at(text); !at.done() && at.line() <= kHeaderSearchLines; at.ReadLine()) {
    std::optional<Header> header = HeaderAt(at, column);
    if (!header) continue;
    const bool certain = !MayBeTitle(*header) && (!found || FitsNextRow(*header));
    if (certain || !found) found = std::move(header);
    if (certain) break;
  }
  if (found && PlacesOf(found->names, column).size() > 1) {
    return Invalid("line ", found->line, ": more than one column is named \"", column, "\"");
  }
  return found;
}

bool LooksLikeTable(std::string_view text) {
  return std::ranges::any_of(kTableDelimiters, [text](char delimiter) {
    std::map<size_t, size_t> rows_by_width;
    size_t rows = 0;
    for (RecordReader at(text); !at.done() && at.line() <= kHeaderSearchLines;) {
      const absl::StatusOr<std::vector<std::string>> row = at.ReadRow(delimiter);
      if (!row.ok()) break;
      if (std::ranges::all_of(*row, IsBlank)) continue;
      ++rows;
      if (row->size() > 1) ++rows_by_width[row->size()];
    }
    return std::ranges::any_of(rows_by_width,
                               [rows](const auto& entry) { return 3 * entry.second >= 2 * rows; });
  });
}

bool IsBlank(std::string_view field) {
  if (std::ranges::any_of(field, [](char c) { return c > ' ' && c < '\x7F'; })) return false;
  const absl::StatusOr<std::string> trimmed = NormalizeText(field, /*fold_case=*/false);
  return trimmed.ok() && trimmed->empty();
}

}  // namespace hushtally
