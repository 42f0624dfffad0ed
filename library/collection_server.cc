#include "library/collection_server.h"

#include "common/base/timeout.h"
#include "common/collection/planner.h"
#include "library/report/plan_report.h"
#include "server/storage/open_store.h"
#include "system/state_directory.h"

namespace hushtally {
namespace {

// An orchestrator may well start a replica before its database.
constexpr std::chrono::seconds kWaitForDatabase{30};

absl::StatusOr<std::unique_ptr<Store>> AwaitStore(const CollectionSettings& settings,
                                                  StoreAccess access) {
  const Time end = std::chrono::steady_clock::now() + kWaitForDatabase;
  for (bool first = true;; first = false) {
    auto store = OpenStore({settings.state_dir, settings.database}, access);
    if (!absl::IsUnavailable(store.status()) || std::chrono::steady_clock::now() > end ||
        settings.stop_starting.stop_requested()) {
      return store;
    }
    if (first) settings.log.Warn("waiting for ", store.status().message());
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
}

Listening HttpListening(const CollectionSettings& settings) {
  Listening listening = settings.listening;
  listening.address = settings.http;
  return listening;
}

}  // namespace

absl::StatusOr<std::unique_ptr<CollectionServer>> CollectionServer::Start(
    CollectionSettings settings) {
  std::unique_ptr<CollectionServer> self(new CollectionServer(std::move(settings)));
  const CollectionSettings& own = self->settings_;
  HT_ASSIGN_OR_RETURN(CollectorOptions options, self->Assemble());
  // Bad settings are refused before anything is written.
  HT_ASSIGN_OR_RETURN(const BatchPlan plan, Collector::PlanFor(options));
  HT_ASSIGN_OR_RETURN(Origins origins, Origins::Parse(own.allow_origins));
  if (own.http.empty() && !own.allow_origins.empty()) return Invalid("`allow_origin` needs `http`");
  HT_RETURN_IF_ERROR(CheckListening(own.listening).status());
  if (!own.http.empty()) HT_RETURN_IF_ERROR(CheckListening(HttpListening(own), "http").status());
  if (!own.database.empty() && !own.state_dir.empty()) {
    own.log.Warn("`state_dir` is not used: all is kept in the `database`");
  }
  self->batch_log_.Introduce(own.task, plan);
  if (const absl::Status refusal = CheckAgainstDefaultPolicy(plan);
      !refusal.ok() && !own.simulated) {
    own.log.Warn("with the default policy, holders and clients refuse: ", refusal.message());
  }
  HT_RETURN_IF_ERROR(self->OpenStore());
  if (!own.metrics.empty()) {
    HT_ASSIGN_OR_RETURN(self->metrics_, ServeBatchMetrics(own.metrics, options.holders));
    own.log.Info("metrics at http://", self->metrics_->address().ToString(), "/metrics");
    options.observers.push_back(self->metrics_.get());
  }
  HT_ASSIGN_OR_RETURN(self->collector_,
                      Collector::Create(std::move(options), *self->store_, Random::FromSystem()));
  if (const absl::Status listening = self->Listen(std::move(origins)); !listening.ok()) {
    // Calls may have come by the first address already, and must be answered.
    std::stop_source at_once;
    at_once.request_stop();
    if (self->rpc_) self->Run(at_once.get_token()).IgnoreError();
    return listening;
  }
  return self;
}

absl::Status CollectionServer::Listen(Origins origins) {
  HT_ASSIGN_OR_RETURN(rpc_, RpcServer::Start(ServiceOf(*collector_), settings_.listening));
  if (settings_.http.empty()) return absl::OkStatus();
  HT_ASSIGN_OR_RETURN(http_,
                      HttpServer::Start(*collector_, HttpListening(settings_), std::move(origins)));
  if (settings_.allow_origins.empty()) {
    settings_.log.Warn("no web page can report until `allow_origin` lists its site");
  }
  return absl::OkStatus();
}

absl::StatusOr<CollectorOptions> CollectionServer::Assemble() {
  CollectorOptions options;
  options.task = settings_.task;
  options.name = settings_.name;
  HT_ASSIGN_OR_RETURN(options.holders, ParseIdentities(settings_.holders));
  options.clients = settings_.clients;
  options.min_clients = settings_.min_clients.value_or(1);
  options.batches = settings_.batches;
  HT_ASSIGN_OR_RETURN(options.batch_time, CheckTimeout("`batch_time`", settings_.batch_time));
  if (!(settings_.grace.count() >= 0 && settings_.grace <= std::chrono::years(1))) {
    return Invalid("`grace` must be from 0 seconds to a year");
  }
  options.grace = std::chrono::ceil<std::chrono::milliseconds>(settings_.grace);
  options.max_waiting = settings_.max_waiting;
  if (settings_.require_token || settings_.admit) {
    options.admit = [this](std::string_view token) {
      return AdmitToken(settings_, store_.get(), token);
    };
  }
  options.publish = [this](uint64_t number, const Tally& tally) -> absl::Status {
    HT_ASSIGN_OR_RETURN(Result result, ResultOf(tally, number, settings_.listing, settings_.log));
    return settings_.take(std::move(result));
  };
  options.observers = {&batch_log_};
  if (settings_.observer != nullptr) options.observers.push_back(settings_.observer);
  return options;
}

absl::Status CollectionServer::OpenStore() {
  if (!settings_.simulated && settings_.database.empty()) {
    if (settings_.state_dir.empty()) {
      return Invalid("a collection needs a `state_dir` or a `database` to keep its reports in");
    }
    HT_ASSIGN_OR_RETURN(const StateDirectory folder, StateDirectory::Open(settings_.state_dir));
    HT_ASSIGN_OR_RETURN(claim_, folder.Claim("collection's server"));
  }
  const StoreAccess access = settings_.simulated ? StoreAccess::kInMemory : StoreAccess::kCollect;
  HT_ASSIGN_OR_RETURN(store_, AwaitStore(settings_, access));
  HT_ASSIGN_OR_RETURN(next_result_, store_->NextRoundNumber());
  if (settings_.can_take) HT_RETURN_IF_ERROR(settings_.can_take(next_result_));
  return WarnOfFewTokens(settings_, *store_, "full batch", settings_.clients);
}

}  // namespace hushtally
