#include "library/server.h"

#include "common/base/timeout.h"
#include "library/report/plan_report.h"
#include "server/storage/open_store.h"
#include "server/token.h"

namespace hushtally {

absl::StatusOr<std::unique_ptr<Server>> Server::Start(ServerSettings settings) {
  std::unique_ptr<Server> self(new Server(std::move(settings)));
  HT_ASSIGN_OR_RETURN(CoordinatorOptions options, self->Assemble());
  HT_ASSIGN_OR_RETURN(self->coordinator_,
                      Coordinator::Create(std::move(options), Random::FromSystem()));
  if (!self->settings_.simulated) {
    const PlanRange& plans = self->coordinator_->plans();
    self->round_log_.WarnOf(plans.largest());
    // Clients judge the smallest cohort's plan before they join, and the actual one afterwards.
    absl::Status refusal = CheckAgainstDefaultPolicy(plans.smallest());
    if (plans.largest() != plans.smallest())
      refusal.Update(CheckAgainstDefaultPolicy(plans.largest()));
    if (!refusal.ok())
      self->settings_.log.Warn("with the default policy, clients refuse: ", refusal.message());
  }
  if (!self->settings_.state_dir.empty()) HT_RETURN_IF_ERROR(self->OpenStore());
  HT_ASSIGN_OR_RETURN(self->rpc_,
                      RpcServer::Start(ServiceOf(*self->coordinator_), self->settings_.listening));
  return self;
}

absl::StatusOr<CoordinatorOptions> Server::Assemble() {
  if (settings_.require_token && settings_.state_dir.empty()) {
    return Invalid("`require_token` needs the `state_dir` in which the tokens were issued");
  }
  CoordinatorOptions options;
  options.task = settings_.task;
  options.max_clients = settings_.clients;
  options.min_clients = settings_.min_clients.value_or(settings_.clients);
  options.rounds = settings_.rounds;
  HT_ASSIGN_OR_RETURN(options.join_timeout, CheckTimeout("`join_timeout`", settings_.join_timeout));
  HT_ASSIGN_OR_RETURN(options.step_timeout, CheckTimeout("`step_timeout`", settings_.step_timeout));
  options.linger = options.frees_seats = !settings_.simulated;
  if (settings_.require_token || settings_.admit) {
    options.admit = std::bind_front(&Server::Admit, this);
    options.suspend = std::bind_front(&Server::Suspend, this);
  }
  options.check_ready = std::bind_front(&Server::CheckReady, this);
  options.publish = std::bind_front(&Server::Publish, this);
  options.observers = {&round_log_};
  if (settings_.metrics.empty()) return options;
  HT_ASSIGN_OR_RETURN(metrics_, ServeRoundMetrics(settings_.metrics));
  settings_.log.Info("metrics at http://", metrics_->address().ToString(), "/metrics");
  options.observers.push_back(metrics_.get());
  return options;
}

absl::Status Server::OpenStore() {
  HT_ASSIGN_OR_RETURN(store_, hushtally::OpenStore({settings_.state_dir}, StoreAccess::kCreate));
  HT_ASSIGN_OR_RETURN(next_round_, store_->NextRoundNumber());
  HT_RETURN_IF_ERROR(CheckReady());
  return WarnOfFewTokens(settings_, *store_, "round", coordinator_->options().min_clients);
}

absl::Status Server::Run(const std::stop_token& stop) {
  const std::stop_callback relay(stop, [this] { stop_.request_stop(); });
  const absl::Status outcome = coordinator_->Run(stop_.get_token());
  return failure_.ok() ? outcome : failure_;
}

void Server::Leave(const v1::Seat& seat) {
  v1::LeaveRequest leave;
  *leave.mutable_seat() = seat;
  coordinator_->Leave(leave).IgnoreError();
}

absl::StatusOr<Digest> Server::Admit(std::string_view token) {
  HT_ASSIGN_OR_RETURN(const Digest hash, AdmitToken(settings_, store_.get(), token));
  const std::lock_guard lock(mutex_);
  if (suspended_.contains(hash)) return Suspended(hash);
  return hash;
}

absl::Status Server::Suspend(const Digest& hash) {
  if (settings_.require_token) return store_->Suspend(hash);
  const std::lock_guard lock(mutex_);
  suspended_.insert(hash);
  return absl::OkStatus();
}

absl::Status Server::CheckReady() {
  if (settings_.can_take) HT_RETURN_IF_ERROR(settings_.can_take(next_round_));
  if (!store_) return absl::OkStatus();
  return store_->MakeRoom(coordinator_->plans().max_vector_bytes(),
                          settings_.task.dictionary.get());
}

// The round's privacy is spent, so its sum goes wherever it still can, and counts if it reaches the
// store or is taken. Unless it reaches both, no further round begins.
absl::Status Server::Publish(const Tally& tally) {
  const uint64_t number = StoreAndNumber(tally);
  const bool stored = store_ && failure_.ok();
  HT_ASSIGN_OR_RETURN(Result result, ResultOf(tally, number, settings_.listing, settings_.log));
  absl::Status taken = settings_.take(std::move(result));
  if (taken.ok()) return taken;
  if (!failure_.ok()) settings_.log.Error(failure_.message());
  failure_ = taken;
  stop_.request_stop();
  return stored ? absl::OkStatus() : taken;
}

// A sum that the store did not take is numbered 0.
uint64_t Server::StoreAndNumber(const Tally& tally) {
  if (!store_) return next_round_++;
  const absl::StatusOr<uint64_t> number = store_->AddRound(tally);
  if (!number.ok()) {
    failure_ = absl::UnavailableError(
        absl::StrCat("the round's sum was not stored: ", number.status().message()));
    stop_.request_stop();
    return 0;
  }
  settings_.log.Info("stored round ", *number);
  next_round_ = *number + 1;
  return *number;
}

}  // namespace hushtally
