#include "cli/output_flags.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "cli/output/atomic_file.h"
#include "cli/output/table.h"
#include "common/base/setting.h"
#include "library/report/csv.h"
#include "library/report/html.h"
#include "library/report/remarks.h"
#include "library/report/visible_text.h"

namespace hushtally {
namespace {

using Renderer = std::string (*)(const Result&);

absl::StatusOr<Renderer> RendererFor(const std::string& path) {
  if (absl::EndsWithIgnoreCase(path, ".json")) return &ResultToJson;
  if (absl::EndsWithIgnoreCase(path, ".csv")) return &ResultToCsv;
  if (absl::EndsWithIgnoreCase(path, ".html")) return &ResultToHtml;
  return Invalid("--out ", path, ": the name must end in .json, .csv or .html");
}

bool NamesRound(const std::string& pattern) { return absl::StrContains(pattern, "{round}"); }

std::string PathForRound(const std::string& pattern, uint64_t round) {
  return absl::StrReplaceAll(pattern, {{"{round}", absl::StrCat(round)}});
}

bool IsThere(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

// The file, or the first missing folder on the way to it. Folders before {round} are not made, so
// that a slip in their names is refused.
std::string FirstToMake(const std::string& pattern, uint64_t round) {
  std::filesystem::path path;
  bool numbered = false;
  for (const std::filesystem::path& part : std::filesystem::path(pattern)) {
    numbered |= NamesRound(part);
    path /= PathForRound(part, round);
    if (numbered && !IsThere(path)) break;
  }
  return path;
}

absl::Status SaveResult(const Result& result, const std::string& pattern) {
  const uint64_t round = result.round.value_or(1);
  const std::string path = PathForRound(pattern, round);
  HT_ASSIGN_OR_RETURN(const Renderer render, RendererFor(path));
  if (const std::string folder = std::filesystem::path(pattern).parent_path(); NamesRound(folder)) {
    std::error_code ignored;  // The write names the cause.
    std::filesystem::create_directories(PathForRound(folder, round), ignored);
  }
  HT_RETURN_IF_ERROR(WriteAtomically(path, render(result)));
  spdlog::info("wrote {}", path);
  return absl::OkStatus();
}

}  // namespace

void OutputFlags::Declare(Flags& flags) {
  flags.Section("Output");
  flags.Add("out", "FILE", paths_,
            "Also write the result to this .json, .csv or .html file; repeatable. {round} stands "
            "for the number of the round or batch. - prints JSON in place of the table");
  flags.AddSwitch("all", all_, "List every candidate, before any threshold or clamping");
  flags.Add("min-count", "C", min_count_,
            "List no smaller count. This only tidies the list: it does not make an exact result "
            "private, and a .json result still holds the sum");
  flags.Add("title", "TEXT", title_, "What was counted, as a heading for the table and the report");
}

absl::Status OutputFlags::CheckWritable(const std::vector<std::string>& inputs,
                                        uint64_t round) const {
  for (const std::string& pattern : paths_) {
    if (pattern == "-") continue;
    HT_RETURN_IF_ERROR(RendererFor(pattern).status());
    HT_RETURN_IF_ERROR(CheckCanWrite(FirstToMake(pattern, round), inputs));
  }
  return absl::OkStatus();
}

void OutputFlags::WarnOfOverwriting(uint64_t first, uint64_t rounds) const {
  constexpr uint64_t kMostRoundsAhead = 10'000;
  const uint64_t end =
      first + (rounds == 0 ? kMostRoundsAhead : std::min(rounds, kMostRoundsAhead));
  for (const std::string& pattern : paths_) {
    if (pattern == "-") continue;
    if (!NamesRound(pattern)) {
      if (rounds == 1) continue;
      spdlog::warn("each result will overwrite {}: put {{round}} in the name to keep them all",
                   pattern);
      continue;
    }
    for (uint64_t round = first; round < end; ++round) {
      const std::string path = PathForRound(pattern, round);
      if (!IsThere(path)) continue;
      spdlog::warn(
          "{} exists and will be overwritten, as {{round}} starts at {}. Move it, or choose "
          "another name; only a --state-dir carries the numbers over a restart",
          path, first);
      break;
    }
  }
}

absl::Status OutputFlags::Publish(Result result) const {
  if (title_) result.title = *title_;
  DropRowsUnder(min_count_, result);
  for (std::string& warning : result.histogram.warnings) warning = Spell(warning, AsFlag);
  // Files come first, so that a reader who closes the pipe early costs no result.
  std::vector<std::string> failures;
  for (const std::string& pattern : paths_) {
    if (pattern == "-") continue;
    const absl::Status saved = SaveResult(result, pattern);
    if (!saved.ok()) failures.emplace_back(saved.message());
  }
  for (const std::string& warning : result.histogram.warnings) {
    spdlog::warn("{}", MakeVisible(warning).text);
  }
  if (std::ranges::count(paths_, "-") > 0) {
    std::cout << ResultToJson(result);
    const std::string advice = CapRemark(result, Summarize(result.tallies));
    if (!advice.empty()) spdlog::info("{}", Spell(advice, AsFlag));
  } else {
    PrintTable(result, std::cout);
  }
  if (!std::cout.flush()) failures.emplace_back("cannot write to standard output");
  if (failures.empty()) return absl::OkStatus();
  return absl::UnavailableError(absl::StrJoin(failures, "; "));
}

}  // namespace hushtally
