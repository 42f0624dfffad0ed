#include <spdlog/spdlog.h>

#include "absl/strings/str_format.h"
#include "cli/commands.h"
#include "cli/log.h"
#include "cli/output/standard_output.h"
#include "cli/output_flags.h"
#include "cli/service_flags.h"
#include "library/results.h"

namespace hushtally {
namespace {

std::string RoundsTable(const std::vector<StoredRound>& rounds) {
  std::string table = "round  finished              encoding      clients  included\n";
  for (const StoredRound& round : rounds) {
    absl::StrAppendFormat(&table, "%5d  %s  %-12s  %7d  %8d\n", round.number,
                          TimeText(round.finished), round.encoding, round.clients, round.included);
  }
  return table;
}

class ResultsCommand : public Command {
 public:
  Help help() const override {
    return {"results", "List the rounds and batches that a server has stored, or export one",
            "hushtally results --state-dir state --round 1 --out round-1.csv"};
  }

  void Declare(Flags& flags) override {
    DeclareStore(flags, place_);
    flags.Add(
        "round", "ID", round_,
        "The round or batch to show, numbered from 1; without it, --out and --all take the latest");
    output_.Declare(flags);
  }

  absl::Status Run() override {
    if (round_) return Export(*round_);
    HT_ASSIGN_OR_RETURN(const auto rounds, ListStoredRounds(place_));
    if (!output_.given()) return Print(RoundsTable(rounds));
    if (rounds.empty())
      return Invalid(place_.database.empty() ? place_.state_dir : "the database",
                     " holds no finished round");
    spdlog::info("the latest result is number {}", rounds.back().number);
    return Export(rounds.back().number);
  }

 private:
  absl::Status Export(uint64_t round) const {
    HT_RETURN_IF_ERROR(output_.CheckWritable({}, round));
    HT_ASSIGN_OR_RETURN(Result result,
                        LoadStoredRound(place_, round, output_.listing(), CommandLog()));
    return output_.Publish(std::move(result));
  }

  StorePlace place_;
  std::optional<uint64_t> round_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> MakeResultsCommand() { return std::make_unique<ResultsCommand>(); }

}  // namespace hushtally
