#include "common/collection/drawn_sum.h"

#include "common/privacy/exact_sampling.h"

namespace hushtally {
namespace {

std::vector<Element> ReleaseWithNoise(const BatchPlan& plan, std::span<const Element> sum,
                                      Random& random) {
  const CellLayout layout = LayoutOf(plan);
  std::vector<Element> cells = ReleasedCells(layout, sum);
  cells.resize(layout.counted_cells());
  for (size_t holder = 0; holder < plan.holders.size(); ++holder) {
    for (Element& cell : cells) {
      cell = ReportField::FromSigned(cell + DrawNoise(plan.noise, random));
    }
  }
  return cells;
}

}  // namespace

std::vector<Element> DrawSum(const BatchPlan& plan, const Dictionary* dictionary,
                             std::span<const uint32_t> counts, Random& random) {
  std::vector<Element> sum(LayoutOf(plan).cells());
  for (size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 0) continue;
    for (const SetCell& one : Encode(plan, dictionary, std::array{ItemName(dictionary, i)})) {
      sum[one.place] += counts[i];
    }
  }
  return ReleaseWithNoise(plan, sum, random);
}

std::vector<Element> DrawSum(const BatchPlan& plan, const Dictionary* dictionary,
                             const Baskets& picks, Random& random) {
  std::vector<Element> sum(LayoutOf(plan).cells());
  for (size_t client = 0; client < picks.size(); ++client) {
    for (const SetCell& one : Encode(plan, dictionary, picks[client])) ++sum[one.place];
  }
  return ReleaseWithNoise(plan, sum, random);
}

}  // namespace hushtally
