#include "server/decode/prefix_sketch/decoder.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "common/mechanism/sketch/size.h"
#include "common/privacy/gaussian.h"
#include "server/decode/prefix_sketch/finder.h"

namespace hushtally {
namespace {

// In standard errors: about the least count that the search accepts.
constexpr double kLeastFoundErrors = 4;
// Past this ratio of the measured error to the noise's own, more cells would find much more.
constexpr double kCrowdedRatio = 2;

absl::StatusOr<StringFit> EmptyFit(const PrefixParameters& parameters, const RoundSum& sum) {
  HT_ASSIGN_OR_RETURN(SketchTable table, MakeSketchTable(parameters.coins(), sum));
  return StringFit(std::move(table), parameters.rows, {sum.plan.round_id, sum.plan.domain});
}

absl::StatusOr<StringFit> EmptyFit(const PrefixRows& rows, const BatchSum& sum) {
  HT_ASSIGN_OR_RETURN(SketchTable table, MakeSketchTable(sum));
  return StringFit(std::move(table), rows, ContextOf(sum.plan),
                   sum.plan.max_items > 1 ? std::optional(Meetings(sum)) : std::nullopt);
}

std::vector<std::string> StringWarnings(const StringFit& fit) {
  const SketchTable& table = fit.residual();
  const double ratio = fit.LeastError() / std::sqrt(table.noise_variance / table.rows);
  if (ratio <= kCrowdedRatio) return {};
  return {absl::StrFormat(
      "rare strings crowd the sketch: a string needs %.1f times the count that the noise alone "
      "would ask, and its error bars are as much wider. Privacy is unharmed. Next time raise "
      "`max_vector_bytes`",
      ratio)};
}

absl::StatusOr<Histogram> ListStrings(absl::StatusOr<StringFit> fit,
                                      const SearchProgress& progress) {
  HT_RETURN_IF_ERROR(fit.status());
  StringFit search = *fit;
  const bool finished = FindStrings(search, progress);
  // A fresh fit has no trace of the search's path, so a later query gives the same counts.
  for (const auto& [item, member] : search.members()) fit->Add(item);
  fit->Refit();

  Histogram histogram;
  histogram.warnings = StringWarnings(*fit);
  if (!finished) {
    histogram.warnings.push_back(absl::StrCat("the search reached its limit of work or room at ",
                                              fit->members().size(),
                                              " strings, so rarer ones may be missing"));
  }
  histogram.threshold = kLeastFoundErrors * fit->LeastError();
  for (const auto& [item, member] : fit->members()) {
    const auto [count, error] = fit->Read(item);
    if (count <= 0) continue;
    histogram.rows.push_back({item, count, error, kScoreOf95Percent * error});
    histogram.threshold = std::min(histogram.threshold, count);
  }
  return histogram;
}

absl::StatusOr<SketchEstimates> ReadStrings(absl::StatusOr<StringFit> fit, const Dictionary* found,
                                            const Dictionary* others) {
  HT_RETURN_IF_ERROR(fit.status());
  if (others == nullptr) return Invalid("prefix-sketch has no list of its own to read");
  for (uint64_t i = 0; found != nullptr && i < found->size(); ++i) fit->Add(ItemName(found, i));
  fit->Refit();

  SketchEstimates estimates;
  for (uint64_t i = 0; i < others->size(); ++i) {
    const auto [count, error] = fit->Read(ItemName(others, i));
    estimates.counts.push_back(count);
    estimates.standard_errors.push_back(error);
  }
  // A longer string has fewer rows of its own, and one threshold must serve all.
  estimates.typical_error = std::ranges::max(estimates.standard_errors);
  estimates.threshold = StandOutScore(others->size()) * estimates.typical_error;
  estimates.warnings = StringWarnings(*fit);
  return estimates;
}

}  // namespace

absl::StatusOr<Histogram> SearchSketch(const PrefixParameters& parameters, const RoundSum& sum,
                                       const SearchProgress& progress) {
  return ListStrings(EmptyFit(parameters, sum), progress);
}

absl::StatusOr<Histogram> SearchSketch(const PrefixRows& rows, const BatchSum& sum,
                                       const SearchProgress& progress) {
  return ListStrings(EmptyFit(rows, sum), progress);
}

absl::StatusOr<SketchEstimates> ReadSketch(const PrefixParameters& parameters, const RoundSum& sum,
                                           const Dictionary* found, const Dictionary* others) {
  return ReadStrings(EmptyFit(parameters, sum), found, others);
}

absl::StatusOr<SketchEstimates> ReadSketch(const PrefixRows& rows, const BatchSum& sum,
                                           const Dictionary* found, const Dictionary* others) {
  return ReadStrings(EmptyFit(rows, sum), found, others);
}

}  // namespace hushtally
