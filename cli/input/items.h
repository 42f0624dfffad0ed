// The items in a list or in one column of a table.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/input/text.h"
#include "common/encoding/domain.h"

namespace hushtally {

struct ItemLayout {
  // The header of the column to read. Empty: one item a line, with no header.
  std::string column;
  // `column` may be meant for another file, so it counts only if this is a table that has it.
  bool column_is_optional = false;
  // The file's name says that it is CSV or TSV, so quotes are syntax even without a column.
  bool named_as_table = false;
  // The flag to suggest where a column is needed.
  const char* column_flag = "--column";
};

bool IsNamedAsTable(const std::string& path);

// The canonical items of decoded `text`, in order; at least one.
absl::StatusOr<std::vector<std::string>> ParseItems(std::string_view text, const ItemLayout& layout,
                                                    const Domain& domain, Notes& notes);

// The one line of decoded `text` that is not blank, without outer white space.
absl::StatusOr<std::string> ParseSingleValue(std::string_view text);

}  // namespace hushtally
