#include "cli/input/items.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "cli/input/header.h"
#include "cli/input/json_lines.h"
#include "cli/input/names.h"
#include "cli/input/repeat_watch.h"
#include "cli/input/table_sample.h"

namespace hushtally {
namespace {

// Nothing but its label tells such a row from a client's, so it earns a warning and no more.
bool MayBeTotals(const std::vector<std::string>& row) {
  const auto label = std::ranges::find_if_not(row, IsBlank);
  if (row.size() < 2 || label == row.end()) return false;
  std::string key = absl::AsciiStrToLower(absl::StripAsciiWhitespace(*label));
  if (key.ends_with(':')) key.pop_back();
  return key == "total" || key == "totals" || key == "grand total" || key == "sum";
}

absl::StatusOr<std::optional<size_t>> FindSideColumn(const Header& header,
                                                     const ItemLayout& layout) {
  if (layout.side_column.empty()) return std::nullopt;
  std::vector<size_t> places = PlacesOf(header.names, layout.side_column);
  if (size_t number = 0; places.empty() && absl::SimpleAtoi(layout.side_column, &number) &&
                         number - 1 < header.names.size()) {
    places = {number - 1};
  }
  if (places.size() != 1) {
    return Invalid(places.empty() ? "no column" : "more than one column", " is named \"",
                   layout.side_column, "\" (", layout.side_flag, "): the header on line ",
                   header.line, " has ", ListNames(header.names));
  }
  if (places[0] != header.column) return places[0];
  return Invalid(layout.side_flag, " and ", layout.column_flag, " name the same column");
}

absl::Status CollectColumn(const Header& header, const ItemLayout& layout, RecordStream& rows,
                           ItemCollector& items, Notes& notes) {
  HT_ASSIGN_OR_RETURN(const std::optional<size_t> side_column, FindSideColumn(header, layout));
  items.SetDelimiter(header.delimiter);
  // A column that is given by number may lie past the end of a short header.
  RepeatWatch watch(header.names,
                    header.column < header.names.size() ? header.names[header.column] : "");
  const size_t watched = watch.column().value_or(SIZE_MAX);
  const bool has_names = header.body.line() > header.line || header.body.done();
  for (size_t line = 1; line < header.line; ++line) {
    items.Skip(line, has_names ? "above the header" : "above the table");
  }
  const size_t width = header.names.size();
  bool noted_short_row = false;
  std::optional<size_t> totals_line;
  rows.reader() = header.body;
  while (true) {
    HT_ASSIGN_OR_RETURN(const bool more, rows.More());
    if (!more) break;
    const size_t line = rows.reader().line();
    HT_ASSIGN_OR_RETURN(std::vector<std::string> row, rows.reader().ReadRow(header.delimiter));
    if (has_names && width > 1 && row == header.names) {
      items.Skip(line, "repeating the header");
      continue;
    }
    while (row.size() > width && IsBlank(row.back())) row.pop_back();
    // Too many fields may have shifted the column, and a lone one is as likely a footnote.
    if (row.size() > width ||
        (row.size() == 1 && width > 1 && header.column == 0 && !IsBlank(row[0]))) {
      return Invalid("line ", line, ": ", row.size(), row.size() > 1 ? " fields" : " field",
                     ", but ", has_names ? "the header on " : "", "line ", header.line, " has ",
                     width,
                     row.size() > 1 ? "; quote a field that holds the delimiter"
                                    : "; complete the row or remove it");
    }
    if (std::ranges::all_of(row, IsBlank)) {
      items.Skip(line, "empty");
      continue;
    }
    if (layout.rows_are_clients && watched < row.size()) watch.See(row[watched]);
    const std::string side = side_column && *side_column < row.size() ? row[*side_column] : "";
    if (row.size() <= header.column) {
      HT_RETURN_IF_ERROR(items.AddMissing(line, "without the column", side));
      continue;
    }
    if (row.size() < width && !IsBlank(row[header.column]) &&
        !std::exchange(noted_short_row, true)) {
      notes.push_back(absl::StrCat("line ", line, " has fewer fields than the header; such rows ",
                                   "are taken to lack their last ones"));
    }
    HT_RETURN_IF_ERROR(items.Add(line, row[header.column], side));
    if (!IsBlank(row[header.column])) {
      totals_line = MayBeTotals(row) ? std::optional(line) : std::nullopt;
    }
  }
  watch.Warn(notes);
  if (totals_line) {
    notes.push_back(absl::StrCat("line ", *totals_line, " is read like any other row; if it holds ",
                                 "totals, remove it"));
  }
  return absl::OkStatus();
}

absl::Status CollectLines(RecordStream& rows, ItemCollector& items) {
  return rows.ForEachLine([&items](size_t line, std::string_view text) {
    if (!text.empty() && !IsBlank(text)) return items.Add(line, text);
    items.Skip(line, "empty");
    return absl::OkStatus();
  });
}

// Of a table's two columns, one is the side column, so the other has the items.
absl::Status CollectOtherColumn(RecordStream& rows, const ItemLayout& layout, ItemCollector& items,
                                Notes& notes) {
  const std::string_view start = rows.reader().rest();
  HT_ASSIGN_OR_RETURN(std::optional<Header> header, FindHeader(start, layout.side_column, notes));
  if (!header || header->names.size() != 2 || header->column > 1) {
    return Invalid(header ? "name the items' column with --column: "
                          : absl::StrCat("no column is named \"", layout.side_column, "\" (",
                                         layout.side_flag, "): "),
                   DescribeColumns(start, layout.side_column, /*named_as_table=*/true));
  }
  header->column = 1 - header->column;
  return CollectColumn(*header, layout, rows, items, notes);
}

absl::Status CollectTableOrList(RecordStream& rows, const ItemLayout& layout, ItemCollector& items,
                                Notes& notes) {
  if (layout.column.empty() && !layout.side_column.empty()) {
    return CollectOtherColumn(rows, layout, items, notes);
  }
  const std::string_view start = rows.reader().rest();
  const bool named_as_table = layout.named_as == ItemLayout::Format::kTable;
  const bool has_columns = LooksLikeTable(start);
  // A plain list of words may well hold the name of another file's column.
  if (!layout.column.empty() && (!layout.column_is_optional || named_as_table || has_columns)) {
    HT_ASSIGN_OR_RETURN(const auto header, FindHeader(start, layout.column, notes));
    if (header) return CollectColumn(*header, layout, rows, items, notes);
    if (!layout.column_is_optional && !IsBlank(start)) {
      return Invalid("no column is named \"", layout.column, "\" (", layout.column_flag,
                     "): ", DescribeColumns(start, layout.column, named_as_table));
    }
  }
  if (named_as_table) {
    if (has_columns) {
      return Invalid("it has several columns: name one with ", layout.column_flag,
                     ", or to count whole lines, rename it to .txt; ",
                     DescribeColumns(start, "", named_as_table));
    }
    notes.push_back(absl::StrCat("line 1 is read as an item; if it is a header, name it with ",
                                 layout.column_flag));
    return CollectColumn({.line = 1, .names = {""}, .body = rows.reader()}, layout, rows, items,
                         notes);
  }
  if (has_columns) {
    notes.push_back(absl::StrCat("each whole line is read as one item; if this is a table, give ",
                                 layout.column_flag));
  }
  return CollectLines(rows, items);
}

absl::Status CollectAnyFormat(RecordStream& rows, const ItemLayout& layout, ItemCollector& items,
                              Notes& notes) {
  const std::string_view start = rows.reader().rest();
  const bool named_as_json = layout.named_as == ItemLayout::Format::kJson;
  if (!BeginsAsJson(start, named_as_json)) return CollectTableOrList(rows, layout, items, notes);
  const JsonKeys keys = SurveyJsonKeys(start, layout.column);
  const bool key_is_required = !layout.column.empty() && !layout.column_is_optional;
  if (keys.match || key_is_required || named_as_json || !layout.side_column.empty()) {
    const std::string key = keys.match.value_or(key_is_required ? layout.column : "");
    const std::string side =
        SurveyJsonKeys(start, layout.side_column).match.value_or(layout.side_column);
    RepeatWatch watch(layout.rows_are_clients ? keys.usual : std::vector<std::string>(), key);
    HT_RETURN_IF_ERROR(CollectJsonLines(rows, key, side, keys, layout.column_flag, watch, items));
    watch.Warn(notes);
    return absl::OkStatus();
  }
  notes.push_back(absl::StrCat("it looks like JSON, but each whole line is read as one item; to ",
                               "read JSON Lines, name a key with ", layout.column_flag));
  return CollectLines(rows, items);
}

}  // namespace

ItemLayout::Format FormatByName(std::string_view path) {
  const auto is = [&path](const char* end) { return absl::EndsWithIgnoreCase(AsAbsl(path), end); };
  if (is(".gz")) path.remove_suffix(3);
  if (is(".csv") || is(".tsv")) return ItemLayout::Format::kTable;
  if (is(".jsonl") || is(".ndjson") || is(".json")) return ItemLayout::Format::kJson;
  return ItemLayout::Format::kUnknown;
}

absl::Status ParseRows(Source text, const ItemLayout& layout, const Domain& domain,
                       const RowSink& sink, Notes& notes) {
  RecordStream rows(std::move(text));
  HT_RETURN_IF_ERROR(rows.More().status());
  ItemCollector items(domain, layout.missing, domain.bins || !layout.side_column.empty(), sink);
  HT_RETURN_IF_ERROR(CollectAnyFormat(rows, layout, items, notes));
  items.Account(notes);
  if (items.has_items() || layout.may_be_empty) return absl::OkStatus();
  return Invalid(domain.bins ? "it has no number" : "it is empty: there are no items");
}

absl::Status ParseItems(Source text, const ItemLayout& layout, const Domain& domain,
                        const ItemSink& sink, Notes& notes) {
  const auto pass = [&sink](std::string_view item, std::string_view /*side*/) {
    return item.empty() ? absl::OkStatus() : sink(item);
  };
  return ParseRows(std::move(text), layout, domain, pass, notes);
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
