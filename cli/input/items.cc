#include "cli/input/items.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "cli/input/header.h"

namespace hushtally {
namespace {

// Gathers a file's items, and accounts for each row that gave none.
class ItemCollector {
 public:
  explicit ItemCollector(const Domain& domain) : domain_(domain) {}

  absl::Status Add(size_t line, std::string_view text) {
    if (IsBlank(text)) {
      Skip(line, "empty");
      return absl::OkStatus();
    }
    absl::StatusOr<std::string> item = CanonicalItem(domain_, text);
    if (!item.ok()) return Invalid("line ", line, ": ", item.status().message());
    items_.push_back(*std::move(item));
    return absl::OkStatus();
  }

  void Skip(size_t line, std::string_view reason) {
    ++skipped_.try_emplace(reason, Skipped{.first_line = line}).first->second.rows;
  }

  absl::StatusOr<std::vector<std::string>> Finish(Notes& notes) && {
    if (items_.empty()) return Invalid("it is empty: there are no items");
    size_t total = 0;
    std::vector<std::string> reasons;
    for (const auto& [reason, skipped] : skipped_) {
      total += skipped.rows;
      reasons.push_back(absl::StrCat(skipped.rows, " ", AsAbsl(reason), " (",
                                     skipped.rows > 1 ? "from " : "", "line ", skipped.first_line,
                                     ")"));
    }
    if (total > 0) {
      notes.push_back(absl::StrCat("skipped ", total,
                                   total > 1 ? " rows: " : " row: ", absl::StrJoin(reasons, ", ")));
    }
    return std::move(items_);
  }

 private:
  struct Skipped {
    size_t first_line = 0;
    size_t rows = 0;
  };

  const Domain& domain_;
  std::vector<std::string> items_;
  std::map<std::string_view, Skipped> skipped_;
};

// Nothing but its label tells such a row from a client's, so it earns a warning and no more.
bool MayBeTotals(const std::vector<std::string>& row) {
  const auto label = std::ranges::find_if_not(row, IsBlank);
  if (row.size() < 2 || label == row.end()) return false;
  std::string key = absl::AsciiStrToLower(absl::StripAsciiWhitespace(*label));
  if (key.ends_with(':')) key.pop_back();
  return key == "total" || key == "totals" || key == "grand total" || key == "sum";
}

absl::Status CollectColumn(Header header, ItemCollector& items, Notes& notes) {
  for (size_t line = 1; line < header.line; ++line) items.Skip(line, "above the header");
  const size_t width = header.names.size();
  bool noted_short_row = false;
  std::optional<size_t> totals_line;
  while (!header.body.done()) {
    const size_t line = header.body.line();
    HT_ASSIGN_OR_RETURN(std::vector<std::string> row, header.body.ReadRow(header.delimiter));
    if (width > 1 && row == header.names) {
      items.Skip(line, "repeating the header");
      continue;
    }
    while (row.size() > width && IsBlank(row.back())) row.pop_back();
    // Too many fields may have shifted the column, and a lone one is as likely a footnote.
    if (row.size() > width ||
        (row.size() == 1 && width > 1 && header.column == 0 && !IsBlank(row[0]))) {
      return Invalid("line ", line, ": ", row.size(), row.size() > 1 ? " fields" : " field",
                     ", but the header on line ", header.line, " has ", width,
                     row.size() > 1 ? "; quote a field that holds the delimiter"
                                    : "; complete the row or remove it");
    }
    if (row.size() <= header.column) {
      items.Skip(line, std::ranges::all_of(row, IsBlank) ? "empty" : "without the column");
      continue;
    }
    if (row.size() < width && !IsBlank(row[header.column]) &&
        !std::exchange(noted_short_row, true)) {
      notes.push_back(absl::StrCat("line ", line, " has fewer fields than the header; such rows ",
                                   "are taken to lack their last ones"));
    }
    HT_RETURN_IF_ERROR(items.Add(line, row[header.column]));
    if (!IsBlank(row[header.column])) {
      totals_line = MayBeTotals(row) ? std::optional(line) : std::nullopt;
    }
  }
  if (totals_line) {
    notes.push_back(absl::StrCat("line ", *totals_line, " is read like any other row; if it holds ",
                                 "totals, remove it"));
  }
  return absl::OkStatus();
}

absl::Status CollectLines(std::string_view text, const ItemLayout& layout, ItemCollector& items,
                          Notes& notes) {
  const bool has_columns = LooksLikeTable(text);
  if (layout.named_as_table) {
    if (has_columns) {
      return Invalid("it has several columns: name one with ", layout.column_flag,
                     ", or to count whole lines, rename it to .txt");
    }
    notes.push_back(absl::StrCat("line 1 is read as an item; if it is a header, name it with ",
                                 layout.column_flag));
    return CollectColumn({.names = {""}, .body = RecordReader(text)}, items, notes);
  }
  if (has_columns) {
    notes.push_back(absl::StrCat("each whole line is read as one item; if this is a table, give ",
                                 layout.column_flag));
  }
  for (RecordReader reader(text); !reader.done();) {
    const size_t line = reader.line();
    HT_RETURN_IF_ERROR(items.Add(line, reader.ReadLine()));
  }
  return absl::OkStatus();
}

}  // namespace

bool IsNamedAsTable(const std::string& path) {
  return absl::EndsWithIgnoreCase(path, ".csv") || absl::EndsWithIgnoreCase(path, ".tsv");
}

absl::StatusOr<std::vector<std::string>> ParseItems(std::string_view text, const ItemLayout& layout,
                                                    const Domain& domain, Notes& notes) {
  std::optional<Header> header;
  if (!layout.column.empty()) {
    HT_ASSIGN_OR_RETURN(header, FindHeader(text, layout.column));
    if (!header && !layout.column_is_optional && !IsBlank(text)) {
      return Invalid("no column is named \"", layout.column, "\" in lines 1 to ",
                     kHeaderSearchLines, "; check ", layout.column_flag, " against the header");
    }
    // A plain list of words may well hold the name of another file's column.
    if (header && layout.column_is_optional && !layout.named_as_table && !LooksLikeTable(text)) {
      header.reset();
    }
  }
  ItemCollector items(domain);
  HT_RETURN_IF_ERROR(header ? CollectColumn(*std::move(header), items, notes)
                            : CollectLines(text, layout, items, notes));
  return std::move(items).Finish(notes);
}

absl::StatusOr<std::string> ParseSingleValue(std::string_view text) {
  std::string value;
  for (RecordReader reader(text); !reader.done();) {
    const size_t number = reader.line();
    const std::string_view line = reader.ReadLine();
    if (IsBlank(line)) continue;
    if (!value.empty()) return Invalid("line ", number, ": the file must hold only one line");
    value = std::string(absl::StripAsciiWhitespace(AsAbsl(line)));
  }
  if (value.empty()) return Invalid("it is empty");
  return value;
}

}  // namespace hushtally
