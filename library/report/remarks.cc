#include "library/report/remarks.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "library/report/figures.h"
#include "server/result/result_json.h"

namespace hushtally {

std::string ClientRemark(const Result& result, const Summary& summary) {
  const char* const noun = summary.bins ? "bin" : "item";
  const std::string text = absl::StrCat("One client is ", ClientText(result), ", and counts for ");
  if (summary.max_items == 1) return absl::StrCat(text, "at most one ", noun, ".");
  return absl::StrCat(text, "up to ", summary.max_items, " different ", noun,
                      "s. One with more picks so many at random, and the counts are of the picks.");
}

std::string RemainderRemark(const Result& result, const Summary& summary) {
  if (summary.bins || summary.max_items > 1) return "";
  // Below the threshold, the rows of --all would add more noise than clients.
  double sum = 0;
  for (const Estimate& row : result.histogram.rows) {
    if (row.count >= result.histogram.threshold) sum += row.count;
  }
  const double rest = static_cast<double>(summary.included) - std::round(sum);
  if (sum == 0 || (summary.exact && rest == 0)) return "";
  const std::string subject = absl::StrCat(
      summary.exact || result.min_count ? "The listed items" : "The items that stand out",
      " account for ", summary.exact ? "" : "about ");
  if (rest <= 0) return absl::StrCat(subject, "all of the clients counted.");
  return absl::StrCat(subject, CountText(sum, true), " of the ", Grouped(summary.included),
                      " clients counted. That leaves ", summary.exact ? "" : "about ",
                      CountText(rest, true), " (", ShareText(rest, summary),
                      ") with none of them.");
}

std::string NoiseRemark(const Result& result, const Summary& summary) {
  if (summary.exact) return "";
  return absl::StrCat(
      "± gives a 95% interval. A count under ",
      CountText(result.histogram.threshold, summary.whole), " cannot be told from noise, ",
      summary.bins ? "which can also make it negative."
                   : "and one just over that tends to be too high.",
      summary.finds_strings ? " The search can miss a string with several times that count." : "");
}

std::string NoRowsRemark(const Result& result, const Summary& summary) {
  if (result.min_count) return "No row is left to list.";
  return summary.exact ? "No client holds any of the items." : "No item stands out from the noise.";
}

std::string MinCountRemark(const Result& result, const Summary& summary) {
  if (!result.min_count) return "";
  return absl::StrCat("Counts under ", NumberText(*result.min_count),
                      " are not listed. That only tidies the list: it ",
                      summary.privacy ? "adds no privacy" : "does not make exact counts private",
                      ", and a result saved as JSON still holds the whole sum.");
}

std::string QuantileRemark(const Quantile& quantile, const Summary& summary) {
  std::string text = absl::StrCat("The ", NumberText(quantile.q), " quantile",
                                  quantile.q == 0.5 ? " (the median)" : "", " is ");
  const auto [q, value, low, high] = quantile;
  if (std::isinf(value)) {
    text += value < 0 ? "below the first edge" : "at or above the last edge";
  } else {
    // To about a tenth of the interval.
    const double reach = std::isinf(high - low) ? 1 : high - low;
    const int places = std::max(1 - static_cast<int>(std::floor(std::log10(reach) + 1e-9)), 0);
    absl::StrAppendFormat(&text, "about %.*f", std::min(places, 32), value);
  }
  const auto end = [](double x) { return std::isinf(x) ? absl::StrCat(x) : NumberText(x); };
  return absl::StrCat(text, summary.exact ? ", and lies from " : "; its 95% interval is ", end(low),
                      " to ", end(high), ".");
}

std::string CapRemark(const Result& result, const Summary& summary) {
  if (!result.simulation || !result.simulation->advice) return "";
  const SimulationReport& report = *result.simulation;
  const auto [best, least_error, error] = *result.simulation->advice;
  const uint64_t all = report.picked + report.left_out;
  std::string text = absl::StrFormat(
      "`max_items` %d left out %s of %s (%.1f%%). Against all of them, the error of a typical "
      "count "
      "is %s",
      summary.max_items, Grouped(report.left_out), Counted(all, "item"),
      100 * static_cast<double>(report.left_out) / static_cast<double>(std::max<uint64_t>(all, 1)),
      CountText(error, false));
  absl::StrAppend(&text, best == summary.max_items || least_error >= error
                             ? ", and no other cap gives less"
                             : absl::StrCat("; `max_items` ", best, " would give the least, ",
                                            CountText(least_error, false)));
  return text + ". This is a trial's advice, from the raw items: it is not private, and not saved.";
}

}  // namespace hushtally
