#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "cli/commands.h"
#include "cli/input/file.h"
#include "cli/input_flags.h"
#include "cli/log.h"
#include "cli/output_flags.h"
#include "cli/text_file.h"
#include "library/results.h"

namespace hushtally {
namespace {

constexpr size_t kMaxResultFileBytes = size_t{2} << 30;

absl::StatusOr<SavedResults> ReadResults(const std::vector<std::string>& paths) {
  SavedResults saved(CommandLog());
  for (const std::string& path : paths) {
    HT_ASSIGN_OR_RETURN(const std::string json, ReadTextFile(path, kMaxResultFileBytes));
    if (!absl::StartsWith(absl::StripLeadingAsciiWhitespace(json), "{")) {
      return InFile(path, Invalid("not a result in JSON: query needs the .json that --out writes, ",
                                  "as the table, the .csv and the .html do not hold the sum"));
    }
    HT_RETURN_IF_ERROR(saved.Add(FileLabel(path), json));
  }
  return saved;
}

class QueryCommand final : public Command {
 public:
  Help help() const override {
    return {"query", "Ask saved results about other items, or add them up, at no cost in privacy",
            "hushtally query monday.json tuesday.json --item apple pear"};
  }

  void Declare(Flags& flags) override {
    flags.AddPositional("RESULT.json", paths_, "Results saved with --out; their counts are added");
    flags.Add("item", "TEXT...", items_, "List these items, however small their counts");
    flags.Add("dictionary", "FILE", dictionary_path_,
              "Look for the items in this file (default: those that the rounds counted)");
    flags.Add("quantile", "Q...", quantiles_,
              "For bins: the number below which this share lies, such as 0.5 for the median");
    input_.Declare(flags);
    output_.Declare(flags);
  }

  absl::Status Run() override {
    if (paths_.empty()) return Invalid("name a saved result, before any --item or --quantile");
    if (!items_.empty() && dictionary_path_) {
      return Invalid("give --item or --dictionary, not both");
    }
    HT_ASSIGN_OR_RETURN(const SavedResults saved, ReadResults(paths_));
    std::shared_ptr<const Dictionary> candidates;
    if (dictionary_path_) {
      HT_ASSIGN_OR_RETURN(candidates, input_.ReadDictionary(*dictionary_path_, saved.domain()));
    }
    HT_RETURN_IF_ERROR(output_.CheckWritable(input_.files_read()));
    HT_ASSIGN_OR_RETURN(Result result, items_.empty()
                                           ? saved.Query(candidates.get(), output_.listing())
                                           : saved.Query(items_));
    HT_RETURN_IF_ERROR(saved.AddQuantiles(quantiles_, result));
    return output_.Publish(std::move(result));
  }

 private:
  std::vector<std::string> paths_;
  std::vector<std::string> items_;
  std::vector<double> quantiles_;
  std::optional<std::string> dictionary_path_;
  InputFlags input_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> MakeQueryCommand() { return std::make_unique<QueryCommand>(); }

}  // namespace hushtally
