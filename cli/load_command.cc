#include <spdlog/spdlog.h>

#include "cli/client_flags.h"
#include "cli/commands.h"
#include "cli/input_flags.h"
#include "cli/log.h"
#include "cli/stop_signal.h"
#include "common/base/text.h"
#include "library/submit/load.h"

namespace hushtally {
namespace {

class LoadCommand final : public Command {
 public:
  Help help() const override {
    return {"load", "Send a collection one real report for each line of a file, as fast as it can",
            "hushtally load --server 127.0.0.1:7465 --holder KEY --items items.txt"};
  }

  void Declare(Flags& flags) override {
    endpoint_.Declare(flags);
    flags.Add("holder", "KEY...", settings_.holders, "The key holders that the clients trust");
    flags.Add("items", "FILE", items_, "The clients' items, one a line or in a --column");
    flags.Add("token-file", "FILE", token_file_, "A token for each client, one a line");
    input_.Declare(flags);
    input_.DeclareClients(flags);
    DeclarePolicy(flags, settings_.policy, /*joins_rounds=*/false);
  }

  absl::Status Run() override {
    HT_ASSIGN_OR_RETURN(settings_.endpoint, endpoint_.Load());
    if (items_.empty()) return Invalid("--items is required");
    HT_ASSIGN_OR_RETURN(const ClientList clients,
                        input_.ReadClients(items_, Domain::Strings(kMaxItemBytes), kMaxReports));
    std::vector<std::string> tokens;
    if (token_file_) {
      HT_ASSIGN_OR_RETURN(tokens, InputFlags().ReadItems(
                                      *token_file_, Domain::Strings(kMaxItemBytes), kMaxReports));
    }
    settings_.clients = &clients.baskets;
    settings_.tokens = tokens;
    settings_.log = CommandLog();
    const StopSignal stop;
    const Time start = std::chrono::steady_clock::now();
    HT_ASSIGN_OR_RETURN(const LoadReport report, SendLoad(settings_, stop.token()));
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    spdlog::info("stored {} in {:.1f} s", Counted(report.stored, "report"), took.count());
    return absl::OkStatus();
  }

 private:
  EndpointFlags endpoint_;
  InputFlags input_;
  LoadSettings settings_;
  std::string items_;
  std::optional<std::string> token_file_;
};

}  // namespace

std::unique_ptr<Command> MakeLoadCommand() { return std::make_unique<LoadCommand>(); }

}  // namespace hushtally
