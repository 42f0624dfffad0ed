#include <array>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "server/result/plan_json.h"
#include "server/result/result_json.h"
#include "server/result/sum_bytes.h"
#include "server/result/summary.h"

// The text is built directly, a row a line: a tree of ten million rows would take gigabytes.
namespace hushtally {
namespace {

std::string OneLine(const nlohmann::ordered_json& value) {
  return value.dump(-1, ' ', /*ensure_ascii=*/false, nlohmann::json::error_handler_t::replace);
}

void AppendField(std::string& json, const char* name, const std::string& value) {
  absl::StrAppend(&json, ",\n  \"", name, "\": ", value);
}

template <typename Range, typename Format>
void AppendList(std::string& json, const char* name, const Range& elements, const Format& format) {
  AppendField(json, name, "[");
  const char* separator = "\n    ";
  for (const auto& element : elements) {
    absl::StrAppend(&json, std::exchange(separator, ",\n    "), format(element));
  }
  json += std::empty(elements) ? "]" : "\n  ]";
}

std::string PlanTextWith(const Tally& tally, const Total& total) {
  return OneLine(std::visit([&](const auto& sum) { return PlanJson(sum.plan, total); }, tally.sum));
}

std::string PlanText(const Tally& tally) { return PlanTextWith(tally, TotalOf(tally)); }

std::string RowText(const Estimate& row, bool exact) {
  return absl::StrCat(
      "{\"item\": ", OneLine(WithoutCutMark(row.item)), IsCut(row.item) ? ", \"prefix\": true" : "",
      ", \"count\": ", NumberText(row.count), ", \"stderr\": ", NumberText(row.standard_error),
      exact ? "" : ", \"margin\": " + NumberText(row.margin), "}");
}

std::string QuantileText(const Quantile& quantile) {
  const auto number = [](double x) { return std::isfinite(x) ? NumberText(x) : "null"; };
  return absl::StrCat("{\"q\": ", number(quantile.q), ", \"value\": ", number(quantile.value),
                      ", \"low\": ", number(quantile.low), ", \"high\": ", number(quantile.high),
                      "}");
}

std::string SimulationText(const SimulationReport& report) {
  return absl::StrCat("{\"excluded\": [", absl::StrJoin(report.excluded, ", "),
                      "], \"bytes_up\": ", NumberText(report.bytes_up),
                      ", \"bytes_down\": ", NumberText(report.bytes_down), "}");
}

std::string Base64Text(const std::string& bytes) {
  return absl::StrCat("\"", absl::Base64Escape(bytes), "\"");
}

std::string SumText(const Tally& tally) {
  std::string text = "{\"sum\": " + Base64Text(SumToBytes(tally.sum));
  if (tally.first_round) text += ", \"first_round\": " + Base64Text(SumToBytes(*tally.first_round));
  if (tally.finished) text += ", \"finished\": " + OneLine(TimeText(*tally.finished));
  return text + "}";
}

std::vector<const Dictionary*> DifferentDictionaries(const std::vector<Tally>& tallies) {
  std::vector<const Dictionary*> dictionaries;
  std::set<Digest> seen;
  for (const Tally& tally : tallies) {
    if (tally.dictionary && seen.insert(tally.dictionary->digest()).second) {
      dictionaries.push_back(tally.dictionary.get());
    }
  }
  return dictionaries;
}

}  // namespace

std::string NumberText(double number) {
  std::array<char, 400> text;  // The longest double has 327 characters.
  // Adding zero turns -0 into 0.
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number + 0.0,
                                     std::chars_format::fixed)
                           .ptr};
}

std::string ResultToJson(const Result& result) {
  const Summary summary = Summarize(result.tallies);
  const Histogram& histogram = result.histogram;
  std::string json = absl::StrCat("{\n  \"format\": ", kResultFormat);
  if (!result.title.empty()) AppendField(json, "title", OneLine(result.title));
  if (result.round) AppendField(json, "round", absl::StrCat(*result.round));
  if (summary.finished) AppendField(json, "finished", OneLine(TimeText(summary.finished->last)));
  const Tally& weakest = result.tallies[summary.weakest];
  AppendField(json, "plan",
              PlanTextWith(weakest, {summary.privacy, TotalOf(weakest).vector_bytes}));
  if (result.tallies.size() > 1) AppendList(json, "plans", result.tallies, PlanText);
  AppendField(json, "client", OneLine(ClientText(result)));
  AppendField(json, "included", absl::StrCat(summary.included));
  if (summary.batches > 0) AppendField(json, "rejected", absl::StrCat(summary.rejected));
  if (!summary.exact) AppendField(json, "count_threshold", NumberText(histogram.threshold));
  if (result.min_count) AppendField(json, "min_count", NumberText(*result.min_count));
  AppendList(json, "warnings", histogram.warnings, OneLine);
  AppendList(json, "histogram", histogram.rows,
             [&](const Estimate& row) { return RowText(row, summary.exact); });
  if (histogram.unlisted) {
    AppendField(json, "unlisted", NumberText(histogram.unlisted->count));
    AppendField(json, "unlisted_stderr", NumberText(histogram.unlisted->standard_error));
    if (!summary.exact)
      AppendField(json, "unlisted_margin", NumberText(histogram.unlisted->margin));
  }
  if (!result.quantiles.empty()) AppendList(json, "quantiles", result.quantiles, QuantileText);
  if (result.simulation) AppendField(json, "simulation", SimulationText(*result.simulation));
  AppendList(json, "sums", result.tallies, SumText);
  AppendList(json, "dictionaries", DifferentDictionaries(result.tallies),
             [](const Dictionary* dictionary) { return Base64Text(dictionary->serialized()); });
  json += "\n}\n";
  return json;
}

}  // namespace hushtally
