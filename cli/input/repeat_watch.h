#pragma once

#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "cli/input/text.h"

namespace hushtally {

// Notices a file whose rows are taken for clients, though a column names the same person again.
// The guarantee would then hold for a row, and for no person.
class RepeatWatch {
 public:
  // The columns or keys that there are, and the one that has the items.
  RepeatWatch(const std::vector<std::string>& names, const std::string& items);

  // The place in `names` of the one to watch, if any.
  std::optional<size_t> column() const { return column_; }
  void See(const std::string& value);
  void Warn(Notes& notes) const;

 private:
  std::optional<size_t> column_;
  std::string name_;
  std::unordered_set<std::string> seen_;
  bool repeats_ = false;
};

}  // namespace hushtally
