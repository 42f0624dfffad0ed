#pragma once

#include <string>

#include "cli/input/text.h"

namespace hushtally {

// Reads the commas in one file's numbers as decimal points, unless they might group thousands.
class DecimalCommas {
 public:
  DecimalCommas() = default;
  explicit DecimalCommas(char delimiter) : expected_(delimiter == ';') {}

  // Leaves alone a text that would be no number either way.
  absl::Status ToPoint(std::string& number);
  void Account(Notes& notes) const;

 private:
  bool expected_ = false;
  bool has_commas_ = false;
  bool has_points_ = false;
  bool points_may_group_ = true;
};

}  // namespace hushtally
