#include "hushtally/client.h"

#include "library/api/public_status.h"
#include "library/submit/load.h"
#include "library/submit/submit.h"

namespace hushtally::client {
namespace {

constexpr hushtally::Policy PolicyFor(const Policy& policy) {
  return {policy.max_epsilon,   policy.max_delta,   policy.min_honest,
          policy.min_collusion, policy.allow_exact, policy.min_survival};
}

// The installed header has to spell out the command's defaults.
constexpr bool HasTheCommandsDefaults() {
  const auto [epsilon, delta, honest, collusion, exact, survival] = hushtally::Policy();
  const Policy policy;
  return policy.max_epsilon == epsilon && policy.max_delta == delta &&
         policy.min_honest == honest && policy.min_collusion == collusion &&
         policy.allow_exact == exact && policy.min_survival == survival;
}
static_assert(HasTheCommandsDefaults());

SubmitSettings SettingsOf(const Options& options) {
  SubmitSettings settings;
  settings.endpoint = {options.server, options.tls_ca, options.insecure};
  Submission& submission = settings.submission;
  submission.policy = PolicyFor(options.policy);
  submission.join_if_outside = options.outside == Options::Outside::kJoin;
  submission.token = options.token;
  settings.holders = options.holders;
  settings.log = LogTo(options.log);
  settings.state_dir = options.state_dir;
  settings.budget = options.budget;
  if (options.budget) settings.budget_delta = options.budget_delta;
  settings.deadline = options.deadline;
  return settings;
}

}  // namespace

Status Submit(std::string_view item, const Options& options) {
  return SubmitItems({std::string(item)}, options);
}

Status SubmitItems(const std::vector<std::string>& items, const Options& options) {
  SubmitSettings settings = SettingsOf(options);
  settings.submission.items = items;
  return PublicStatus(SubmitItem(std::move(settings), options.stop));
}

Status Flush(const Options& options) {
  SubmitSettings settings = SettingsOf(options);
  settings.flush_only = true;
  return PublicStatus(SubmitItem(std::move(settings), options.stop));
}

Status Load(const std::vector<std::string>& items, const Options& options) {
  LoadSettings settings;
  settings.endpoint = SettingsOf(options).endpoint;
  settings.holders = options.holders;
  settings.policy = PolicyFor(options.policy);
  const Baskets clients = Baskets::OfOne(items);
  settings.clients = &clients;
  settings.log = LogTo(options.log);
  return PublicStatus(SendLoad(settings, options.stop).status());
}

}  // namespace hushtally::client
