// The items in a list, in one column of a table, or under one key of JSON Lines.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "cli/input/item_collector.h"

namespace hushtally {

struct ItemLayout {
  enum class Format { kUnknown, kTable, kJson };

  // The column's name or number, or the key. Empty: one item a line, with no header.
  std::string column = {};
  // `column` may be meant for another file, so it counts only if this is a table that has it.
  bool column_is_optional = false;
  // What the file's name says. In CSV, TSV and JSON, quotes are syntax even without a column.
  Format named_as = Format::kUnknown;
  // The spellings of a missing value.
  std::span<const std::string> missing = {};
  // The flag to suggest where a column is needed.
  const char* column_flag = "--column";
  // A second column or key to read, if any. A table of two columns then needs no `column`.
  std::string side_column = {};
  const char* side_flag = "";
  bool rows_are_clients = false;
  bool may_be_empty = false;
};

ItemLayout::Format FormatByName(std::string_view path);

// Gives `sink` the rows of decoded `text`, in order. One that lacks its item is left out, unless
// the items are numbers for bins or there is a side column.
absl::Status ParseRows(Source text, const ItemLayout& layout, const Domain& domain,
                       const RowSink& sink, Notes& notes);

// Takes one canonical item. An error ends the reading.
using ItemSink = std::function<absl::Status(std::string_view)>;
// The same, for the items alone.
absl::Status ParseItems(Source text, const ItemLayout& layout, const Domain& domain,
                        const ItemSink& sink, Notes& notes);

// The one line of decoded `text` that is not blank, without outer white space.
absl::StatusOr<std::string> ParseSingleValue(std::string_view text);

}  // namespace hushtally
