#include "common/domain/decimal.h"

#include <algorithm>
#include <tuple>

namespace hushtally {
namespace {

constexpr size_t kMostExponentDigits = 4;

bool TakePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

int TakeSign(std::string_view& text) {
  if (TakePrefix(text, "-") || TakePrefix(text, "\u2212")) return -1;
  TakePrefix(text, "+");
  return 1;
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

std::optional<Decimal> Decimal::Parse(std::string_view text) {
  Decimal number;
  number.sign_ = TakeSign(text);
  number.digits_ = TakeDigits(text);
  number.point_ = static_cast<int>(number.digits_.size());
  if (TakePrefix(text, ".")) number.digits_ += TakeDigits(text);
  if (number.digits_.empty()) return std::nullopt;
  if (TakePrefix(text, "e") || TakePrefix(text, "E")) {
    const int sign = TakeSign(text);
    const std::string_view exponent = TakeDigits(text);
    if (exponent.empty() || exponent.size() > kMostExponentDigits) return std::nullopt;
    number.point_ += sign * std::stoi(std::string(exponent));
  }
  if (!text.empty()) return std::nullopt;

  const size_t first = number.digits_.find_first_not_of('0');
  if (first == std::string::npos) return Decimal();
  number.digits_.erase(number.digits_.find_last_not_of('0') + 1).erase(0, first);
  number.point_ -= static_cast<int>(first);
  return number;
}

int Decimal::places() const { return std::max(static_cast<int>(digits_.size()) - point_, 0); }

std::string Decimal::ToText() const {
  std::string text = std::string(static_cast<size_t>(std::max(1 - point_, 0)), '0') + digits_;
  const auto whole = static_cast<size_t>(std::max(point_, 1));
  if (text.size() > whole) {
    text.insert(whole, ".");
  } else {
    text.resize(whole, '0');
  }
  return sign_ < 0 ? "-" + text : text;
}

Decimal Decimal::Shifted(int exponent) const {
  Decimal shifted = *this;
  if (sign_ != 0) shifted.point_ += exponent;
  return shifted;
}

std::strong_ordering Decimal::operator<=>(const Decimal& other) const {
  if (sign_ != other.sign_) return sign_ <=> other.sign_;
  const auto size = std::tie(point_, digits_);
  const auto other_size = std::tie(other.point_, other.digits_);
  return sign_ < 0 ? other_size <=> size : size <=> other_size;
}

}  // namespace hushtally
