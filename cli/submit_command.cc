#include <spdlog/spdlog.h>

#include "cli/client_flags.h"
#include "cli/commands.h"
#include "cli/flag_values.h"
#include "cli/input_flags.h"
#include "cli/log.h"
#include "cli/stop_signal.h"
#include "common/base/timeout.h"
#include "library/submit/submit.h"

namespace hushtally {
namespace {

class SubmitCommand final : public Command {
 public:
  Help help() const override {
    return {"submit", "Send one client's items to a round, or with --holder to a collection",
            "hushtally submit --server 127.0.0.1:7465 --item segfault --max-epsilon 1"};
  }

  void Declare(Flags& flags) override {
    endpoint_.Declare(flags);
    flags.Add("holder", "KEY...", settings_.holders,
              "Report to a collection that has these key holders, of which one must be honest");
    flags.Add("item", "TEXT", items_,
              "An item; repeatable. Other users of this machine can see it here");
    flags.Add("item-file", "FILE", item_file_, "Or a file that holds one");
    flags.Add("items", "FILE", items_file_, "Or a file that holds any number, one a line");
    flags.AddSwitch("no-item", no_item_,
                    "Or take part with none, which the server cannot tell from any other");
    flags.Exclude("items", {"item", "item-file", "no-item"});
    flags.Add(
        "outside", "refuse|join", outside_,
        "If the item is outside a round's domain: stay away, which the server can notice (the "
        "default), or join with no item");
    flags.Add("timeout", "SECONDS", timeout_,
              "Give up after this long (default: when the server is silent for 30 s)");
    flags.Add("token-file", "FILE", token_file_, "The enrolment token, if the server requires one");
    flags.Add("drop-at", "STEP", drop_at_,
              "To rehearse a dropout: go silent just before share, upload or unmask");
    input_.DeclareEncoding(flags);
    flags.Section("Across submissions");
    flags.Add("state-dir", "DIR", settings_.state_dir,
              "Keep dictionaries, undelivered reports and the budget's account here");
    flags.AddSwitch("flush", flush_, "Send the reports that are kept, with no new item");
    flags.Add("budget", "E", settings_.budget, "The most epsilon to spend in all");
    flags.Add("budget-delta", "D", settings_.budget_delta, "And the most delta (default 1e-4)");
    DeclarePolicy(flags, settings_.submission.policy, /*joins_rounds=*/true);
  }

  absl::Status Run() override {
    HT_ASSIGN_OR_RETURN(settings_.endpoint, endpoint_.Load());
    const int sources =
        !items_.empty() + item_file_.has_value() + items_file_.has_value() + no_item_;
    settings_.flush_only = flush_ && sources == 0;
    if (!settings_.flush_only && sources != 1) {
      return Invalid("give one of --item, --item-file, --items and --no-item");
    }
    const bool reports = flush_ || !settings_.holders.empty();
    if (flush_ && !settings_.flush_only && settings_.holders.empty()) {
      return Invalid("--flush with an item needs --holder");
    }
    if (reports && drop_at_) return Invalid("--drop-at is for rounds: a report is one message");
    HT_ASSIGN_OR_RETURN(settings_.submission.items, ReadItems());
    if (outside_ != "refuse" && outside_ != "join") {
      return Invalid("--outside is refuse or join, not \"", outside_, "\"");
    }
    settings_.submission.join_if_outside = outside_ == "join";
    if (token_file_) {
      HT_ASSIGN_OR_RETURN(settings_.submission.token, input_.ReadValue(*token_file_));
    }
    if (drop_at_) {
      HT_ASSIGN_OR_RETURN(settings_.submission.drop_at.emplace().step, ParseDropStep(*drop_at_));
    }
    if (timeout_) {
      HT_ASSIGN_OR_RETURN(const auto timeout,
                          CheckTimeout("--timeout", std::chrono::duration<double>(*timeout_)));
      settings_.deadline = std::chrono::steady_clock::now() + timeout;
    }
    settings_.log = CommandLog();

    const StopSignal stop;
    HT_RETURN_IF_ERROR(SubmitItem(settings_, stop.token()));
    spdlog::info(settings_.flush_only ? "no report is waiting to be sent"
                 : reports            ? "stored"
                                      : "counted");
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<std::vector<std::string>> ReadItems() const {
    if (items_file_) return input_.ReadOwnItems(*items_file_);
    if (!item_file_) return items_;
    HT_ASSIGN_OR_RETURN(const std::string item, input_.ReadValue(*item_file_));
    return std::vector{item};
  }

  SubmitSettings settings_;
  EndpointFlags endpoint_;
  InputFlags input_;
  std::vector<std::string> items_;
  std::optional<std::string> items_file_;
  bool no_item_ = false;
  std::optional<std::string> item_file_;
  std::string outside_ = "refuse";
  std::optional<double> timeout_;
  std::optional<std::string> drop_at_;
  bool flush_ = false;
  std::optional<std::string> token_file_;
};

}  // namespace

std::unique_ptr<Command> MakeSubmitCommand() { return std::make_unique<SubmitCommand>(); }

}  // namespace hushtally
