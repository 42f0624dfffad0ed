#include "common/domain/bins.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "common/base/limits.h"
#include "common/base/text.h"

namespace hushtally {
namespace {

absl::Status TooManyEdges() {
  return Invalid("`bins` takes from 1 to ", Grouped(kMaxBinEdges), " edges");
}

absl::StatusOr<std::vector<Decimal>> SplitNumbers(std::string_view text, char separator) {
  std::vector<Decimal> numbers;
  for (absl::string_view part : absl::StrSplit(AsAbsl(text), separator)) {
    part = absl::StripAsciiWhitespace(part);
    const std::optional<Decimal> number = Decimal::Parse({part.data(), part.size()});
    if (!number) {
      return Invalid("`bins` takes edges such as 0,2.5,10 or LOW:HIGH:STEP, and \"", part,
                     "\" is not a number with a decimal point or none");
    }
    numbers.push_back(*number);
  }
  return numbers;
}

// In whole units of the last decimal place, so that no edge is rounded.
absl::StatusOr<std::vector<Decimal>> EvenEdges(std::span<const Decimal> range) {
  constexpr int64_t kMostUnits = 1'000'000'000'000'000'000;
  if (range.size() != 3) return Invalid("a range of `bins` has three parts: LOW:HIGH:STEP");
  const int places = std::max({range[0].places(), range[1].places(), range[2].places()});
  std::array<int64_t, 3> units{};
  for (size_t i = 0; i < units.size(); ++i) {
    if (!absl::SimpleAtoi(range[i].Shifted(places).ToText(), &units[i]) || units[i] > kMostUnits ||
        units[i] < -kMostUnits) {
      return Invalid("a range of `bins` can have 18 digits at most: list the edges instead");
    }
  }
  const auto [low, high, step] = units;
  if (low >= high || step <= 0) {
    return Invalid("in `bins` LOW:HIGH:STEP, LOW must be below HIGH, and STEP above 0");
  }
  if ((high - low) / step >= kMaxBinEdges) {
    return Invalid(TooManyEdges().message(), ": take a larger step");
  }
  std::vector<Decimal> edges;
  for (int64_t edge = low; edge < high; edge += step) {
    edges.push_back(Decimal::Parse(std::to_string(edge)).value_or(Decimal()).Shifted(-places));
  }
  edges.push_back(range[1]);
  return edges;
}

}  // namespace

absl::StatusOr<Bins> Bins::Parse(std::string_view text) {
  const bool is_range = text.find(':') != std::string_view::npos;
  HT_ASSIGN_OR_RETURN(std::vector<Decimal> numbers, SplitNumbers(text, is_range ? ':' : ','));
  if (is_range) {
    HT_ASSIGN_OR_RETURN(numbers, EvenEdges(numbers));
  }
  std::vector<std::string> edges(numbers.size());
  std::ranges::transform(numbers, edges.begin(), &Decimal::ToText);
  return FromEdges(std::move(edges));
}

absl::StatusOr<Bins> Bins::FromEdges(std::vector<std::string> edges) {
  if (edges.empty() || edges.size() > kMaxBinEdges) return TooManyEdges();
  Bins bins;
  for (const std::string& edge : edges) {
    const auto refusal = [&bins](const auto&... cause) {
      return Invalid("edge ", bins.numbers_.size() + 1, " of `bins` ", cause...);
    };
    if (edge.size() > kMaxEdgeBytes) {
      return refusal("takes more than ", kMaxEdgeBytes, " characters to write out");
    }
    const std::optional<Decimal> number = Decimal::Parse(edge);
    if (!number || number->ToText() != edge) return refusal("is not a plain decimal");
    if (!bins.numbers_.empty() && *number <= bins.numbers_.back()) {
      return refusal("is not above the one before it: the edges must rise");
    }
    bins.numbers_.push_back(*number);
  }
  bins.edges_ = std::move(edges);
  return bins;
}

uint64_t Bins::Find(const Decimal& number) const {
  return static_cast<uint64_t>(std::ranges::upper_bound(numbers_, number) - numbers_.begin());
}

std::string Bins::Name(uint64_t bin) const {
  return absl::StrCat(bin == 0 ? "(-inf" : "[" + edges_[bin - 1], ", ",
                      bin == edges_.size() ? "inf" : edges_[bin], ")");
}

double Bins::Start(uint64_t bin) const {
  double start = 0;
  if (bin > 0 && bin < size() && absl::SimpleAtod(edges_[bin - 1], &start)) return start;
  return bin == 0 ? -HUGE_VAL : HUGE_VAL;
}

}  // namespace hushtally
