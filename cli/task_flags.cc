#include "cli/task_flags.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "common/mechanism/mechanisms.h"

namespace hushtally {
absl::Status ParseDistinct(const std::string& value, Task& task) {
  task.find_distinct = value == "auto";
  if (task.find_distinct || absl::SimpleAtoi(value, &task.distinct.emplace())) {
    return absl::OkStatus();
  }
  return Invalid("--distinct must be auto or a whole number below 2^32, not '", value, "'");
}

void TaskFlags::Declare(Flags& flags) {
  flags.Section("Privacy (give --epsilon or --exact)");
  flags.Add("epsilon", "E", task_.epsilon, "Differentially private counts; less is more private");
  flags.AddSwitch("exact", exact_, "Counts without noise, which hide only who holds each item");
  flags.Add("delta", "D", task_.delta, "The delta of differential privacy (default 1e-5)");
  flags.Add(
      "max-dropout", "F", task_.max_dropout,
      "The share of a round's clients that may vanish; if more fail to upload, the round aborts "
      "(default 0.1)");
  flags.Add("max-collusion", "F", task_.max_collusion,
            "The share of a round's clients that may side with the server (default 0.05)");

  flags.Section("What to count (give one of the first four)");
  flags.Add("dictionary", "FILE", dictionary_, "The items to count, one a line");
  flags.Add("domain-size", "D", domain_size_, "The items are the integers 0 to D - 1");
  flags.Add("max-item-bytes", "B", max_item_bytes_,
            "Any string up to B bytes; --epsilon finds the popular ones, and cuts longer ones");
  flags.Add("bins", "EDGES", bins_,
            "The items are numbers, counted between the edges E1,E2,... or LOW:HIGH:STEP");
  flags.Add("max-items", "K", task_.max_items,
            "The different items that a client may count for; more take more noise (default 1)");
  flags.AddSwitch("fold-case", fold_case_, "Count items that differ only in letter case as one");

  flags.Section("Encoding");
  flags.Add("encoding", "NAME", encoding_, EncodingNames(AllEncodings()) + " (default: auto)");
  flags.Add("distinct", "S|auto", distinct_,
            "The clients hold at most S different items; auto finds out privately first");
  flags.Add("max-vector-bytes", "B", task_.max_vector_bytes,
            "A cap on the masked vector; in a collection, on the report (default 65536)");
  flags.Add("rows", "N", task_.rows, "Fix the sketch's rows");
  flags.Add("width", "N", task_.width,
            "Fix the sketch's width: a power of two, except for strings in a collection");
  flags.Add("trials", "N", task_.trials, "Fix the coins that a client flips for each cell");
}

absl::StatusOr<Task> TaskFlags::Load(const InputFlags& input) const {
  if (exact_ == task_.epsilon.has_value()) {
    return Invalid("give either --epsilon E for private counts or --exact",
                   exact_ ? ", not both" : "");
  }
  const int domains = dictionary_.has_value() + domain_size_.has_value() +
                      max_item_bytes_.has_value() + !bins_.empty();
  if (domains != 1) {
    return Invalid(
        "say what to count with ", domains > 1 ? "only " : "",
        "one of --dictionary FILE, --domain-size D, --max-item-bytes B and --bins EDGES");
  }

  Task task = task_;
  HT_ASSIGN_OR_RETURN(task.encoding, ParseEncoding(encoding_));
  if (distinct_) HT_RETURN_IF_ERROR(ParseDistinct(*distinct_, task));

  if (dictionary_) {
    HT_ASSIGN_OR_RETURN(task.dictionary, input.ReadDictionary(*dictionary_, fold_case_));
    task.domain = task.dictionary->AsDomain(fold_case_);
  } else if (domain_size_) {
    task.domain = Domain::Integers(*domain_size_);
  } else if (max_item_bytes_) {
    task.domain = Domain::Strings(*max_item_bytes_, fold_case_, /*cuts=*/!exact_);
  } else {
    HT_ASSIGN_OR_RETURN(Bins bins, Bins::Parse(absl::StrJoin(bins_, ",")));
    task.domain = Domain::Numbers(std::move(bins));
  }
  HT_RETURN_IF_ERROR(CheckTask(task));
  return task;
}

}  // namespace hushtally
