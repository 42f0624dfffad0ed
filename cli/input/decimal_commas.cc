#include "cli/input/decimal_commas.h"

#include "common/domain/decimal.h"

namespace hushtally {
namespace {

// As in 1,234 or 12,345, but not 0,123 or 1234,567.
bool MayGroupThousands(std::string_view number, size_t mark) {
  const size_t first = number.find_first_of("0123456789");
  return number.size() == mark + 4 && first < mark && mark - first <= 3 && number[first] != '0';
}

}  // namespace

absl::Status DecimalCommas::ToPoint(std::string& number) {
  const size_t comma = number.find(',');
  if (comma == std::string::npos) {
    const size_t point = number.find('.');
    if (point == std::string::npos || !Decimal::Parse(number)) return absl::OkStatus();
    has_points_ = true;
    points_may_group_ &= MayGroupThousands(number, point);
  } else {
    std::string pointed = number;
    pointed[comma] = '.';
    if (!Decimal::Parse(pointed)) return absl::OkStatus();
    if (!expected_ && !has_commas_ && MayGroupThousands(number, comma)) {
      return Invalid("the number's comma may be a decimal one or may group thousands: save the ",
                     "numbers with a decimal point and no grouping");
    }
    has_commas_ = true;
    number = std::move(pointed);
  }
  if (!has_commas_ || !has_points_) return absl::OkStatus();
  return Invalid("some numbers have a comma and some a point, so one of the two may group ",
                 "thousands: save them with no grouping");
}

void DecimalCommas::Account(Notes& notes) const {
  if (has_commas_) notes.emplace_back("a comma in a number is read as a decimal point");
  if (expected_ && has_points_ && points_may_group_) {
    notes.emplace_back(
        "a point in a number is read as a decimal point; if it groups thousands, save the numbers "
        "with no grouping");
  }
}

}  // namespace hushtally
