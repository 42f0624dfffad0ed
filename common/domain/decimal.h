#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace hushtally {

// A number exactly as it is written. Doubles would let two clients round it to different sides of
// a bin's edge.
class Decimal {
 public:
  // An optional sign, digits with at most one point, and an optional exponent of up to four digits,
  // as in "-1.5e3". The minus may be U+2212.
  static std::optional<Decimal> Parse(std::string_view text);

  // Its one plain spelling: no exponent, no plus, and no zero that could be left out but the one
  // before a point.
  std::string ToText() const;
  // The digits that follow the point there.
  int places() const;
  // Times 10^exponent.
  Decimal Shifted(int exponent) const;

  bool operator==(const Decimal&) const = default;
  std::strong_ordering operator<=>(const Decimal& other) const;

 private:
  // The value is sign_ * 0.digits_ * 10^point_. All are empty or zero for zero; otherwise the
  // digits neither begin nor end with 0.
  int sign_ = 0;
  int point_ = 0;
  std::string digits_;
};

}  // namespace hushtally
