#include "library/report/figures.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace hushtally {

double AxisEnd(std::span<const Estimate> rows) {
  double end = 1;
  for (const Estimate& row : rows) end = std::max(end, row.count + row.margin);
  return end;
}

std::string ItemText(std::string_view item, bool finds_strings) {
  std::string text(WithoutCutMark(item));
  if (IsCut(item)) return text.append(kCutText);
  // No client can imitate the mark, and no two items look alike.
  const bool imitates = item.substr(0, item.find_last_not_of('\\') + 1).ends_with(kCutText);
  return finds_strings && imitates ? text + '\\' : text;
}

std::string CutText(const Histogram& histogram) {
  if (std::ranges::none_of(histogram.rows, IsCut, &Estimate::item)) return "";
  return absl::StrCat(
      AsAbsl(kCutText),
      " marks a beginning: the row counts all the longer strings that were cut to it.");
}

std::string CountText(double count, bool whole) {
  if (whole) count = std::round(count);
  const auto tenths = static_cast<uint64_t>(std::llround(std::abs(count) * 10));
  return absl::StrCat(count < 0 && tenths > 0 ? "-" : "", Grouped(tenths / 10),
                      whole ? "" : absl::StrCat(".", tenths % 10));
}

std::string EstimateText(const Estimate& estimate, const Summary& summary) {
  return CountText(estimate.count, summary.whole) +
         (summary.exact ? "" : " ± " + CountText(estimate.margin, summary.whole));
}

std::string BytesText(double bytes) {
  if (bytes < 1024) return absl::StrFormat("%.0f bytes", bytes);
  if (bytes < 1024 * 1024) return absl::StrFormat("%.1f KiB", bytes / 1024);
  return absl::StrFormat("%.1f MiB", bytes / (1024 * 1024));
}

// In these two, the slack keeps 1.1, whose double is a hair more, from showing as 1.101.
std::string UpperBoundText(double value, int digits) {
  if (!std::isnormal(value)) return absl::StrCat(value);
  const double unit = std::pow(10, std::floor(std::log10(value)) + 1 - digits);
  return absl::StrFormat("%.*g", digits, std::ceil(value / unit - 1e-9) * unit);
}

std::string CostText(const Guarantee& cost) {
  return absl::StrFormat("epsilon %g, delta %s", std::ceil(cost.epsilon * 1000 - 1e-9) / 1000,
                         UpperBoundText(cost.delta, 6));
}

std::string ParticipationText(const Summary& summary, size_t cohorts) {
  const bool batches = summary.batches == cohorts;
  return absl::StrCat(
      Grouped(summary.included), " of ", Grouped(summary.clients),
      batches ? " reports counted" : " clients counted",
      cohorts > 1 ? absl::StrCat(" in ", cohorts, batches ? " batches" : " cohorts") : "",
      summary.batches > 0 ? absl::StrCat(", ", Grouped(summary.rejected), " rejected") : "");
}

std::string ShareText(double count, const Summary& summary) {
  const double percent = 100 * count / static_cast<double>(summary.included);
  // A share too small for one decimal gets two digits, so that no count shows as none.
  if (percent != 0 && std::abs(percent) < 0.1) {
    return absl::StrFormat(
        "%.*f%%", 1 - static_cast<int>(std::floor(std::log10(std::abs(percent)))), percent);
  }
  return CountText(percent, false) + "%";
}

std::string DateText(std::time_t time) {
  return absl::FormatTime("%E4Y-%m-%d %H:%M UTC", absl::FromTimeT(time), absl::UTCTimeZone());
}

std::string FinishedText(const Summary& summary) {
  if (!summary.finished) return "";
  const std::string first = DateText(summary.finished->first);
  const std::string last = DateText(summary.finished->last);
  return first == last ? absl::StrCat("Finished ", last, ".")
                       : absl::StrCat("Finished between ", first, " and ", last, ".");
}

}  // namespace hushtally
