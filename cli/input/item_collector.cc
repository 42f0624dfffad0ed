#include "cli/input/item_collector.h"

#include "absl/strings/str_join.h"
#include "cli/input/records.h"
#include "common/domain/item_list.h"

namespace hushtally {

ItemCollector::ItemCollector(const Domain& domain, std::span<const std::string> missing,
                             bool keeps_missing, const RowSink& sink)
    : domain_(domain), keeps_missing_(keeps_missing), sink_(sink) {
  for (const std::string& spelling : missing) {
    const absl::StatusOr<std::string> normal = NormalizeText(spelling, domain.fold_case);
    if (normal.ok()) missing_.insert(*normal);
  }
}

absl::Status ItemCollector::Add(size_t line, std::string_view text, std::string_view side) {
  if (text.empty() || IsBlank(text)) return AddMissing(line, "empty", side);
  if (IsNamedMissing(text)) return AddMissing(line, "named by --missing", side);
  if (domain_.bins && IsMissingNumber(text)) return AddMissing(line, "with no number", side);
  const absl::StatusOr<std::string> item = ItemOf(text);
  if (!item.ok()) {
    const bool of_numbers = domain_.kind == Domain::Kind::kIntegers || domain_.bins;
    return Invalid("line ", line, ": ", item.status().message(),
                   of_numbers ? "; if it stands for no value, name it with --missing TEXT" : "");
  }
  has_items_ = true;
  return Pass(line, *item, side);
}

bool ItemCollector::IsNamedMissing(std::string_view text) const {
  return !missing_.empty() &&
         missing_.contains(NormalizeText(text, domain_.fold_case).value_or(" "));
}

absl::StatusOr<std::string> ItemCollector::ItemOf(std::string_view text) {
  if (!domain_.bins) return CanonicalItem(domain_, text);
  HT_ASSIGN_OR_RETURN(std::string number, NormalizeText(text, /*fold_case=*/false));
  HT_RETURN_IF_ERROR(commas_.ToPoint(number));
  return CanonicalItem(domain_, number);
}

absl::Status ItemCollector::AddMissing(size_t line, std::string_view reason,
                                       std::string_view side) {
  ByReason& rows = keeps_missing_ ? without_item_ : skipped_;
  ++rows.try_emplace(reason, Rows{.first_line = line}).first->second.count;
  return keeps_missing_ ? Pass(line, "", side) : absl::OkStatus();
}

absl::Status ItemCollector::Pass(size_t line, std::string_view item, std::string_view side) const {
  const absl::Status taken = sink_(item, IsNamedMissing(side) ? "" : side);
  return taken.ok() ? absl::OkStatus() : Invalid("line ", line, ": ", taken.message());
}

void ItemCollector::Skip(size_t line, std::string_view reason) {
  ++skipped_.try_emplace(reason, Rows{.first_line = line}).first->second.count;
}

void ItemCollector::Account(Notes& notes) const {
  const auto note = [&notes](const char* what, const ByReason& all) {
    size_t total = 0;
    std::vector<std::string> reasons;
    for (const auto& [reason, rows] : all) {
      total += rows.count;
      reasons.push_back(absl::StrCat(rows.count, " ", AsAbsl(reason), " (",
                                     rows.count > 1 ? "from " : "", "line ", rows.first_line, ")"));
    }
    if (total == 0) return;
    notes.push_back(
        absl::StrCat(what, total, total > 1 ? " rows: " : " row: ", absl::StrJoin(reasons, ", ")));
  };
  note("skipped ", skipped_);
  note("no item is counted for ", without_item_);
  commas_.Account(notes);
}

}  // namespace hushtally
