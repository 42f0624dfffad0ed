#include "common/collection/batch_plan.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "common/base/hex.h"
#include "common/base/limits.h"
#include "common/base/text.h"

namespace hushtally {
namespace {

constexpr size_t kMaxNameBytes = 64;
// The year 2242, within what a clock of nanoseconds can hold.
constexpr uint64_t kLatestExpiry = uint64_t{1} << 33;

RowShape RowShapeOf(const BatchPlan& plan) {
  return std::visit([&](const auto& encoding) { return ShapeOf(encoding, ContextOf(plan)); },
                    plan.encoding);
}

}  // namespace

absl::Status CheckCollectionName(std::string_view name) {
  const auto fits = [](char c) {
    return absl::ascii_isalnum(static_cast<uint8_t>(c)) || c == '-' || c == '_' || c == '.';
  };
  if (!name.empty() && name.size() <= kMaxNameBytes && std::ranges::all_of(name, fits)) {
    return absl::OkStatus();
  }
  return Invalid("`name` must have from 1 to ", kMaxNameBytes,
                 " characters, which are ASCII letters, digits, '-', '_' or '.'");
}

absl::Status CheckHolderCount(size_t holders) {
  if (holders > 0 && holders <= kMaxHolders) return absl::OkStatus();
  return Invalid("the number of `holders` must be from 1 to ", kMaxHolders);
}

absl::Status CheckPlan(const BatchPlan& plan) {
  HT_RETURN_IF_ERROR(CheckCollectionName(plan.name));
  HT_RETURN_IF_ERROR(CheckDomain(plan.domain));
  if (plan.clients == 0 || plan.clients > kMaxReports) {
    return Invalid("`clients` must be from 1 to ", Grouped(kMaxReports), " in a batch");
  }
  HT_RETURN_IF_ERROR(CheckMaxItems(plan.max_items));
  HT_RETURN_IF_ERROR(CheckTakesBins(EncodingOf(plan), plan.domain));
  HT_RETURN_IF_ERROR(CheckHolderCount(plan.holders.size()));
  if (std::set(plan.holders.begin(), plan.holders.end()).size() != plan.holders.size()) {
    return Invalid("the same `holder` is listed twice");
  }
  if (plan.expires > kLatestExpiry) return Invalid("the expiry is out of range");
  HT_RETURN_IF_ERROR(
      std::visit([&](const auto& encoding) { return CheckParameters(encoding, ContextOf(plan)); },
                 plan.encoding));
  const auto [rows, width] = RowShapeOf(plan);
  if (rows * (uint64_t{width} + plan.max_items) + 2 > kMaxReportCells) {
    return Invalid(EncodingOf(plan).name, " would pass the limit of ", Grouped(kMaxReportCells),
                   " cells in a report");
  }
  return CheckNoise(plan.noise, LayoutOf(plan).moved_cells(), plan.holders.size());
}

std::string BatchName(const BatchPlan& plan) { return ToHex(std::span(plan.batch_id).first(4)); }

RowContext ContextOf(const BatchPlan& plan, const Dictionary* dictionary) {
  return {plan.batch_id, plan.domain, dictionary};
}

Encoding EncodingOf(const BatchPlan& plan) {
  return std::visit([]<typename P>(const P&) { return P::kEncoding; }, plan.encoding);
}

bool NeedsDictionary(const BatchPlan& plan) {
  return plan.domain.kind == Domain::Kind::kDictionary && !EncodingOf(plan).is_sketch;
}

CellLayout LayoutOf(const BatchPlan& plan) {
  const auto [rows, width] = RowShapeOf(plan);
  return {rows, width, plan.max_items};
}

Date ExpiryOf(const BatchPlan& plan) { return Date(std::chrono::seconds(plan.expires)); }

Guarantee PrivacyOf(const BatchPlan& plan) {
  return CostOf(plan.noise, LayoutOf(plan).moved_cells());
}

CountNoise CellNoise(const BatchPlan& plan) { return CellNoise(plan.noise, plan.holders.size()); }

Accuracy ForecastAccuracy(const BatchPlan& plan, std::optional<uint32_t> distinct) {
  const auto items = static_cast<uint32_t>(
      std::min<uint64_t>(uint64_t{plan.clients} * plan.max_items, UINT32_MAX));
  return std::visit(
      [&](const auto& encoding) {
        return AccuracyOf(encoding, ContextOf(plan), CellNoise(plan), {items, distinct});
      },
      plan.encoding);
}

std::vector<SetCell> Encode(const BatchPlan& plan, const Dictionary* dictionary,
                            std::span<const std::string> items) {
  std::vector<std::vector<uint32_t>> places;
  for (const std::string& item : items) {
    places.push_back(std::visit(
        [&](const auto& encoding) { return Place(encoding, ContextOf(plan, dictionary), item); },
        plan.encoding));
  }
  const CellLayout layout = LayoutOf(plan);
  const std::vector<SetCell> cells = SetCells(layout, places);
  // The opening would show how cells are wrong, and so perhaps the item.
  return AreValidCells(layout, cells) ? cells : SetCells(layout, {});
}

}  // namespace hushtally
