#include "client/storage/file_ledger.h"

#include <array>
#include <charconv>
#include <cmath>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace hushtally {
namespace {

constexpr char kBudgetFile[] = "budget";
constexpr uint32_t kBudgetFormat = 1;
constexpr uint64_t kMaxBudgetFileBytes = 1 << 16;

// Decimal fractions are not doubles: without this, ten times 1e-5 would exceed 1e-4.
constexpr double kDecimalSlack = 1 + 1e-12;

bool IsAmount(Guarantee cost) {
  return std::isfinite(cost.epsilon) && cost.epsilon >= 0 && cost.delta >= 0 && cost.delta < 1;
}

// The shortest text that reads back as `value`.
std::string InFull(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), value).ptr};
}

std::string AccountText(Guarantee spent) {
  return absl::StrCat("hushtally-budget ", kBudgetFormat, "\nspent-epsilon ", InFull(spent.epsilon),
                      "\nspent-delta ", InFull(spent.delta), "\n");
}

absl::StatusOr<Guarantee> ParseAccount(const std::string& text, const std::string& path) {
  std::vector<std::string> words = absl::StrSplit(text, absl::ByAnyChar(" \n"));
  words.resize(6);
  uint32_t format = 0;
  if (absl::SimpleAtoi(words[1], &format) && format > kBudgetFormat) {
    return Invalid(path, " has format ", format, ", and this version of Hushtally reads only ",
                   kBudgetFormat, ": upgrade it");
  }
  Guarantee spent;
  if (!absl::SimpleAtod(words[3], &spent.epsilon) || !absl::SimpleAtod(words[5], &spent.delta) ||
      !IsAmount(spent) || AccountText(spent) != text) {
    return Invalid(path, " is damaged, so what has been spent is unknown");
  }
  return spent;
}

absl::Status PastBudget(const char* name, const char* setting, double cost, double spent,
                        double budget) {
  return Refused("the budget does not cover this plan: it costs ", name, " ", cost, ", and ", spent,
                 " of ", budget, " is spent (see `", setting, "`)");
}

}  // namespace

absl::StatusOr<std::unique_ptr<FileLedger>> FileLedger::Open(const std::filesystem::path& state_dir,
                                                             Guarantee budget) {
  if (!IsAmount(budget)) {
    return Invalid("`budget` must be 0 or more, and `budget_delta` from 0 to below 1");
  }
  HT_ASSIGN_OR_RETURN(StateDirectory directory, StateDirectory::Open(state_dir));
  std::unique_ptr<FileLedger> ledger(new FileLedger(std::move(directory), budget));
  HT_RETURN_IF_ERROR(ledger->directory_.Locked([&]() -> absl::Status {
    HT_ASSIGN_OR_RETURN(const Guarantee spent, ledger->Spent());
    return ledger->Record(spent);
  }));
  return ledger;
}

bool FileLedger::ExistsIn(const std::filesystem::path& state_dir) {
  // A folder that cannot be searched may hold one.
  std::error_code error;
  return std::filesystem::exists(state_dir / kBudgetFile, error) || error;
}

absl::Status FileLedger::Covers(Guarantee cost) { return TotalWith(cost).status(); }

absl::Status FileLedger::Spend(Guarantee cost) {
  return directory_.Locked([&]() -> absl::Status {
    HT_ASSIGN_OR_RETURN(const Guarantee total, TotalWith(cost));
    return Record(total);
  });
}

absl::StatusOr<Guarantee> FileLedger::Spent() const {
  HT_ASSIGN_OR_RETURN(const auto text, directory_.Read(kBudgetFile, kMaxBudgetFileBytes));
  if (!text) return Guarantee{};
  return ParseAccount(*text, directory_.path() / kBudgetFile);
}

absl::StatusOr<Guarantee> FileLedger::TotalWith(Guarantee cost) const {
  if (!IsAmount(cost)) return Refused("no budget covers a plan whose cost is not a valid amount");
  HT_ASSIGN_OR_RETURN(const Guarantee spent, Spent());
  const Guarantee total = Compose(spent, cost);
  if (total.epsilon > budget_.epsilon * kDecimalSlack) {
    return PastBudget("epsilon", "budget", cost.epsilon, spent.epsilon, budget_.epsilon);
  }
  if (total.delta > budget_.delta * kDecimalSlack) {
    return PastBudget("delta", "budget_delta", cost.delta, spent.delta, budget_.delta);
  }
  return total;
}

absl::Status FileLedger::Record(Guarantee spent) const {
  return directory_.Replace(kBudgetFile, AccountText(spent));
}

}  // namespace hushtally
