#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>

#include "cli/input/decimal_commas.h"
#include "cli/input/text.h"
#include "common/domain/domain.h"

namespace hushtally {

// Takes one row: its canonical item, which is empty if it has none, and what it has in the side
// column. An error ends the reading.
using RowSink = std::function<absl::Status(std::string_view item, std::string_view side)>;

// Passes on a file's rows, and accounts for each that gave no item.
class ItemCollector {
 public:
  // With `keeps_missing`, a row that lacks its item is passed on; otherwise it is skipped.
  ItemCollector(const Domain& domain, std::span<const std::string> missing, bool keeps_missing,
                const RowSink& sink);

  // For a table, before its rows.
  void SetDelimiter(char delimiter) { commas_ = DecimalCommas(delimiter); }
  // Each `reason` is a literal.
  absl::Status Add(size_t line, std::string_view text, std::string_view side = "");
  absl::Status AddMissing(size_t line, std::string_view reason, std::string_view side);
  void Skip(size_t line, std::string_view reason);

  bool has_items() const { return has_items_; }
  void Account(Notes& notes) const;

 private:
  struct Rows {
    size_t first_line = 0;
    size_t count = 0;
  };
  using ByReason = std::map<std::string_view, Rows>;

  bool IsNamedMissing(std::string_view text) const;
  absl::StatusOr<std::string> ItemOf(std::string_view text);
  absl::Status Pass(size_t line, std::string_view item, std::string_view side) const;

  const Domain& domain_;
  const bool keeps_missing_;
  const RowSink& sink_;
  std::set<std::string> missing_;
  DecimalCommas commas_;
  bool has_items_ = false;
  ByReason skipped_;
  ByReason without_item_;
};

}  // namespace hushtally
