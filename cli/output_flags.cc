#include "cli/output_flags.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "cli/output/atomic_file.h"
#include "cli/output/csv.h"
#include "cli/output/html.h"
#include "cli/output/table.h"
#include "cli/output/visible_text.h"
#include "server/result/result_json.h"

namespace hushtally {
namespace {

using Renderer = std::string (*)(const Result&);

absl::StatusOr<Renderer> RendererFor(const std::string& path) {
  if (absl::EndsWithIgnoreCase(path, ".json")) return &ResultToJson;
  if (absl::EndsWithIgnoreCase(path, ".csv")) return &ResultToCsv;
  if (absl::EndsWithIgnoreCase(path, ".html")) return &ResultToHtml;
  return Invalid("--out ", path, ": the name must end in .json, .csv or .html");
}

std::string PathForRound(const std::string& path, std::optional<uint64_t> round) {
  return absl::StrReplaceAll(path, {{"{round}", absl::StrCat(round.value_or(1))}});
}

absl::Status SaveResult(const Result& result, const std::string& path) {
  HT_ASSIGN_OR_RETURN(const Renderer render, RendererFor(path));
  HT_RETURN_IF_ERROR(WriteAtomically(path, render(result)));
  spdlog::info("wrote {}", path);
  return absl::OkStatus();
}

}  // namespace

void OutputFlags::Declare(Flags& flags) {
  flags.Section("Output");
  flags.Add("out", "FILE", paths_,
            "Also write the result to this .json, .csv or .html file; repeatable. {round} stands "
            "for the round's number. - prints JSON in place of the table");
  flags.AddSwitch("all", all_, "List every candidate, before any threshold or clamping");
}

absl::Status OutputFlags::CheckWritable(const std::vector<std::string>& inputs) const {
  for (const std::string& pattern : paths_) {
    if (pattern == "-") continue;
    const std::string path = PathForRound(pattern, std::nullopt);
    HT_RETURN_IF_ERROR(RendererFor(path).status());
    HT_RETURN_IF_ERROR(CheckCanWrite(path, inputs));
  }
  return absl::OkStatus();
}

absl::Status OutputFlags::Publish(const Result& result) const {
  // Files come first, so that a reader who closes the pipe early costs no result.
  std::vector<std::string> failures;
  for (const std::string& pattern : paths_) {
    if (pattern == "-") continue;
    const absl::Status saved = SaveResult(result, PathForRound(pattern, result.round));
    if (!saved.ok()) failures.emplace_back(saved.message());
  }
  for (const std::string& warning : result.histogram.warnings) {
    spdlog::warn("{}", MakeVisible(warning).text);
  }
  if (std::ranges::count(paths_, "-") > 0) {
    std::cout << ResultToJson(result);
  } else {
    PrintTable(result, std::cout);
  }
  if (!std::cout.flush()) failures.emplace_back("cannot write to standard output");
  if (failures.empty()) return absl::OkStatus();
  return absl::UnavailableError(absl::StrJoin(failures, "; "));
}

}  // namespace hushtally
