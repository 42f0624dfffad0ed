#include <spdlog/spdlog.h>

#include "absl/strings/str_join.h"
#include "cli/commands.h"
#include "cli/input_flags.h"
#include "cli/output/standard_output.h"
#include "cli/service_flags.h"
#include "common/base/limits.h"
#include "library/enrolment.h"

namespace hushtally {
namespace {

class EnrolCommand : public Command {
 public:
  Help help() const override {
    return {"enrol", "Issue, revoke or restore the tokens that admit clients to a server",
            "hushtally enrol --state-dir state --count 100 > tokens.txt"};
  }

  void Declare(Flags& flags) override {
    DeclareStore(flags, place_);
    flags.Add("count", "N", count_, "Print N new tokens, one a line; they cannot be shown again");
    flags.Add("revoke", "FILE|HASH", revoke_,
              "Revoke the tokens or hashes in FILE, one a line, or the token with this hash");
    flags.Add("restore", "FILE|HASH", restore_, "Admit suspended tokens again, named in that way");
    input_.DeclareEncoding(flags);
  }

  absl::Status Run() override {
    if (count_.has_value() + revoke_.has_value() + restore_.has_value() != 1) {
      return Invalid("give either --count or --revoke or --restore");
    }
    if (count_) {
      HT_ASSIGN_OR_RETURN(const auto tokens, IssueTokens(place_, *count_));
      return Print(absl::StrJoin(tokens, "\n") + "\n");
    }
    const std::string value = revoke_.value_or(restore_.value_or(""));
    std::vector<std::string> names = {value};
    if (!ParseTokenHash(value)) {
      HT_ASSIGN_OR_RETURN(names, input_.ReadItems(value, Domain::Strings(kMaxItemBytes)));
    }
    HT_RETURN_IF_ERROR(revoke_ ? RevokeTokens(place_, names) : RestoreTokens(place_, names));
    spdlog::info("tokens {}: {}", revoke_ ? "revoked" : "restored", names.size());
    return absl::OkStatus();
  }

 private:
  StorePlace place_;
  std::optional<uint32_t> count_;
  std::optional<std::string> revoke_;
  std::optional<std::string> restore_;
  InputFlags input_;
};

}  // namespace

std::unique_ptr<Command> MakeEnrolCommand() { return std::make_unique<EnrolCommand>(); }

}  // namespace hushtally
