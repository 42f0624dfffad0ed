#include "library/submit/submit.h"

#include "client/collection/reporter.h"
#include "client/rpc/courier.h"
#include "client/storage/client_state.h"
#include "client/storage/file_outbox.h"

namespace hushtally {
namespace {

absl::StatusOr<ClientState> OpenStateFor(const SubmitSettings& settings) {
  // What is kept has been paid for already.
  if (settings.flush_only) {
    if (settings.state_dir.empty())
      return Invalid("`flush` needs the `state_dir` that has the reports");
    if (std::error_code error; !std::filesystem::exists(settings.state_dir, error) && !error) {
      settings.log.Warn("there is no folder ", settings.state_dir, ", and so no report to send");
      return ClientState{};
    }
    return ClientState{nullptr, nullptr, std::make_unique<FileOutbox>(settings.state_dir)};
  }
  std::optional<Guarantee> budget;
  if (settings.budget) {
    budget = {*settings.budget, settings.budget_delta.value_or(kDefaultBudgetDelta)};
  } else if (settings.budget_delta) {
    return Invalid("`budget_delta` needs `budget`");
  }
  return ClientState::Open(settings.state_dir, budget);
}

}  // namespace

absl::Status SubmitItem(SubmitSettings settings, const std::stop_token& stop) {
  Submission& submission = settings.submission;
  HT_RETURN_IF_ERROR(CheckPolicy(submission.policy));
  Reporting reporting;
  HT_ASSIGN_OR_RETURN(reporting.holders, ParseIdentities(settings.holders));
  HT_ASSIGN_OR_RETURN(const ClientState state, OpenStateFor(settings));
  Narrator narrate;
  if (settings.log.sink) narrate = [&](const std::string& words) { settings.log.Info(words); };

  // They wait until the connection has closed, as some depend on the items.
  std::vector<std::string> warnings;
  const Narrator warn = [&](const std::string& words) { warnings.push_back(words); };
  std::unique_ptr<Conversation> conversation;
  if (settings.holders.empty() && !settings.flush_only) {
    submission.ledger = state.ledger.get();
    submission.dictionaries = state.dictionaries.get();
    submission.narrate = narrate;
    submission.warn = warn;
    submission.pacer = Pacer();
    conversation = std::make_unique<Participant>(std::move(submission), Random::FromSystem());
  } else {
    if (!settings.flush_only) reporting.items = submission.items;
    reporting.policy = submission.policy;
    reporting.token = submission.token;
    reporting.server = settings.endpoint.address;
    reporting.ledger = state.ledger.get();
    reporting.dictionaries = state.dictionaries.get();
    reporting.outbox = state.outbox.get();
    reporting.narrate = narrate;
    reporting.warn = warn;
    conversation = std::make_unique<Reporter>(std::move(reporting), Random::FromSystem());
  }
  absl::Status status =
      Converse(settings.endpoint, std::move(conversation), settings.deadline, stop);
  for (const std::string& words : warnings) settings.log.Warn(words);
  return status;
}

}  // namespace hushtally
