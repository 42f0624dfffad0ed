#include "server/decode/power_sums/decoder.h"

#include <algorithm>
#include <numeric>
#include <span>

#include "common/base/limits.h"
#include "common/mechanism/power_sums/field.h"
#include "common/mechanism/power_sums/power_sums.h"
#include "server/decode/power_sums/algebra.h"

namespace hushtally {
namespace {

// Finds the one candidate histogram that the powers allow, then holds every cell against it.
class PowerSumDecoder {
 public:
  PowerSumDecoder(const PowerSumParameters& parameters, const RoundSum& sum)
      : plan_(sum.plan),
        parameters_(parameters),
        layout_(LayoutOf(parameters_, ContextOf(plan_))),
        field_(parameters_.prime),
        included_(sum.included),
        cells_(sum.cells) {}

  absl::StatusOr<Histogram> Decode(const Dictionary* dictionary, Listing listing) {
    if (!IsWellFormed()) return Aborted("the sum is corrupted: it does not fit its plan");
    const auto powers = cells_.first(layout_.powers);
    const std::optional<WeightedPoints> found =
        HasPowerPerClient() ? WeightedPoints::ByNewton(parameters_.prime, powers.first(included_))
                            : WeightedPoints::ByBerlekampMassey(parameters_.prime, powers);
    if (!found || !FindCounts(*found) || !TagsMatch(found->points())) return NoHistogram();
    if (counts_.size() > parameters_.capacity) return Aborted(Overfull(), ": raise `distinct`");

    Histogram histogram;
    histogram.threshold = 1;
    HT_ASSIGN_OR_RETURN(std::vector<std::string> items, Items(*found, dictionary));
    for (size_t i = 0; i < items.size(); ++i) {
      histogram.rows.push_back({std::move(items[i]), static_cast<double>(counts_[i])});
    }
    if (Is(Domain::Kind::kDictionary)) {
      histogram.unlisted = Estimate{"", static_cast<double>(unlisted_)};
      if (unlisted_ > 0 && !TellsNoItemFromUnlisted(parameters_, ContextOf(plan_))) {
        histogram.warnings.emplace_back(
            "with `distinct`, any clients with no item are counted among those outside the "
            "dictionary");
      }
    }
    WarnOfNoItem(included_ - std::reduce(counts_.begin(), counts_.end()) -
                     (histogram.unlisted ? unlisted_ : 0),
                 histogram);
    if (listing == Listing::kAll) ListAbsent(found->points(), dictionary, histogram);
    return histogram;
  }

 private:
  bool Is(Domain::Kind kind) const { return plan_.domain.kind == kind; }
  bool HasPowerPerClient() const { return layout_.powers >= included_; }

  // FLINT ends the process on an operand out of range, and a sum can come from a file.
  bool IsWellFormed() const {
    return included_ > 0 && included_ <= plan_.cohort.clients &&
           cells_.size() == ShapeOf(parameters_, ContextOf(plan_)).cells &&
           std::ranges::max(cells_) < parameters_.prime;
  }

  std::string Overfull() const {
    return absl::StrCat("the clients hold more distinct items than `distinct` ",
                        parameters_.capacity, " allows");
  }

  absl::Status NoHistogram() const {
    if (HasPowerPerClient() || parameters_.capacity == plan_.domain.size) {
      return Aborted("an upload was corrupted: no histogram has these power sums");
    }
    return Aborted(Overfull(), ", or an upload was corrupted");
  }

  bool FindCounts(const WeightedPoints& found) {
    auto weights = found.Weights(cells_.first(layout_.powers));
    if (!weights) return false;
    counts_ = *std::move(weights);
    unlisted_ = included_;
    for (uint64_t count : counts_) {
      if (count == 0 || count > unlisted_) return false;
      unlisted_ -= count;
    }
    return true;
  }

  // At a small prime, the powers of an overfull or corrupted round often fit some other histogram.
  // This also takes the clients with no item from unlisted_, where the tags tell them apart.
  bool TagsMatch(std::span<const uint64_t> points) {
    std::vector<uint64_t> tags(layout_.tags);
    std::vector<uint64_t> sums(layout_.tags);
    const auto add = [&](uint64_t point, uint64_t count) {
      TagPoint(plan_.round_id, parameters_.prime, point, tags);
      for (size_t i = 0; i < tags.size(); ++i) {
        sums[i] = (sums[i] + field_.Multiply(tags[i], field_.Prepare(count))) % parameters_.prime;
      }
    };
    for (size_t i = 0; i < points.size(); ++i) add(points[i], counts_[i]);
    add(0, unlisted_);
    const bool may_be_fewer = TellsNoItemFromUnlisted(parameters_, ContextOf(plan_));
    for (; !std::ranges::equal(sums, cells_.last(layout_.tags)); --unlisted_) {
      if (!may_be_fewer || unlisted_ == 0) return false;
      for (size_t i = 0; i < tags.size(); ++i) {
        sums[i] = (sums[i] + parameters_.prime - tags[i]) % parameters_.prime;
      }
    }
    return true;
  }

  absl::StatusOr<std::vector<std::string>> Items(const WeightedPoints& found,
                                                 const Dictionary* dictionary) const {
    if (Is(Domain::Kind::kStrings)) return Strings(found);
    std::vector<std::string> items;
    for (uint64_t point : found.points()) {
      if (point > plan_.domain.size) {
        return Aborted("an upload was corrupted: its item is outside the domain");
      }
      items.push_back(ItemName(dictionary, point - 1));
    }
    return items;
  }

  absl::StatusOr<std::vector<std::string>> Strings(const WeightedPoints& found) const {
    const absl::Status corrupted =
        Aborted("an upload was corrupted: a string is malformed or does not match its fingerprint");
    // In the cells of one limb, a point's weight is its count times that limb of its string.
    std::vector<std::vector<uint64_t>> weights;
    for (uint64_t limb = 0; limb < layout_.limbs; ++limb) {
      auto solved = found.Weights(
          cells_.subspan(layout_.powers + limb * parameters_.capacity, parameters_.capacity));
      if (!solved) return corrupted;
      weights.push_back(*std::move(solved));
    }
    std::vector<std::string> items;
    std::vector<uint64_t> limbs(layout_.limbs);
    for (size_t i = 0; i < counts_.size(); ++i) {
      const auto share = field_.Prepare(InverseModulo(counts_[i], parameters_.prime));
      for (size_t j = 0; j < limbs.size(); ++j) limbs[j] = field_.Multiply(weights[j][i], share);
      std::optional<std::string> item = JoinLimbs(limbs);
      if (!item || StringPoint(plan_.round_id, *item) != found.points()[i] || !IsText(*item)) {
        return corrupted;
      }
      items.push_back(*std::move(item));
    }
    return items;
  }

  // The normal form is not insisted on, since a client may know a later version of Unicode.
  bool IsText(const std::string& item) const {
    return item.size() <= plan_.domain.max_item_bytes &&
           CanonicalItem(Domain::Strings(kMaxItemBytes), item).ok();
  }

  void ListAbsent(std::span<const uint64_t> points, const Dictionary* dictionary,
                  Histogram& histogram) const {
    if (Is(Domain::Kind::kStrings) || (dictionary == nullptr && plan_.domain.size > kMaxCells)) {
      histogram.warnings.emplace_back(
          "the domain is too large to list in full: every item left out has a count of 0");
      return;
    }
    std::vector<bool> present(plan_.domain.size);
    for (uint64_t point : points) present[point - 1] = true;
    for (uint64_t index = 0; index < present.size(); ++index) {
      if (!present[index]) histogram.rows.push_back({ItemName(dictionary, index)});
    }
  }

  const Plan& plan_;
  const PowerSumParameters parameters_;
  const PowerSumLayout layout_;
  const PowerSumField field_;
  const uint32_t included_;
  const std::span<const uint64_t> cells_;
  std::vector<uint64_t> counts_;  // One for each point found.
  uint64_t unlisted_ = 0;
};

}  // namespace

absl::StatusOr<Histogram> Decode(const PowerSumParameters& parameters, const RoundSum& sum,
                                 const Dictionary* dictionary, Listing listing) {
  return PowerSumDecoder(parameters, sum).Decode(dictionary, listing);
}

}  // namespace hushtally
