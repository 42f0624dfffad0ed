#include <spdlog/spdlog.h>

#include "absl/strings/str_join.h"
#include "cli/commands.h"
#include "cli/input_flags.h"
#include "cli/output/standard_output.h"
#include "common/base/limits.h"
#include "server/storage/token_store.h"

namespace hushtally {
namespace {

class EnrolCommand : public Command {
 public:
  Help help() const override {
    return {"enrol", "Issue or revoke the tokens that admit clients to a server",
            "hushtally enrol --state-dir state --count 100 > tokens.txt"};
  }

  void Declare(Flags& flags) override {
    flags.Add("state-dir", "DIR", state_dir_, "The server's state directory");
    flags.Add("count", "N", count_, "Print N new tokens, one a line; they cannot be shown again");
    flags.Add("revoke", "FILE", revoke_, "Revoke the tokens in FILE, one a line");
    input_.DeclareEncoding(flags);
  }

  absl::Status Run() override {
    if (count_ && !revoke_) return Issue(*count_);
    if (revoke_ && !count_) return Revoke(*revoke_);
    return Invalid("give either --count or --revoke");
  }

 private:
  absl::Status Issue(uint32_t count) const {
    if (count == 0 || count > kMaxClients)
      return Invalid("--count must be from 1 to ", kMaxClients);
    HT_ASSIGN_OR_RETURN(const auto store, TokenStore::Open(state_dir_, StoreAccess::kCreate));
    Random random = Random::FromSystem();
    HT_ASSIGN_OR_RETURN(const auto tokens, store->Issue(count, random));
    return Print(absl::StrJoin(tokens, "\n") + "\n");
  }

  absl::Status Revoke(const std::string& path) const {
    HT_ASSIGN_OR_RETURN(const auto tokens, input_.ReadItems(path, Domain::Strings(kMaxItemBytes)));
    HT_ASSIGN_OR_RETURN(const auto store, TokenStore::Open(state_dir_, StoreAccess::kExisting));
    HT_RETURN_IF_ERROR(store->Revoke(tokens));
    spdlog::info("tokens revoked: {}", tokens.size());
    return absl::OkStatus();
  }

  std::string state_dir_;
  std::optional<uint32_t> count_;
  std::optional<std::string> revoke_;
  InputFlags input_;
};

}  // namespace

std::unique_ptr<Command> MakeEnrolCommand() { return std::make_unique<EnrolCommand>(); }

}  // namespace hushtally
