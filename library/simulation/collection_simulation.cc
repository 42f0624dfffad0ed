#include <future>
#include <set>

#include "library/collection_server.h"
#include "library/hold/hold.h"
#include "library/simulation/lies.h"
#include "library/simulation/simulation.h"
#include "library/submit/load.h"

namespace hushtally {
namespace {

constexpr char kSimulatedName[] = "simulation";
// The store is in memory, and clients wait rather than fill that.
constexpr uint64_t kSimulatedWaiting = 4'096;

// Holds the server's verdicts against who really lied.
class LieDetector final : public BatchObserver {
 public:
  explicit LieDetector(const std::vector<uint32_t>& liars) {
    for (const uint32_t client : liars) lies_.emplace(client, kLies[lies_.size() % kLies.size()]);
  }

  ReportMaker MakerOf(size_t client) {
    const auto lie = lies_.find(static_cast<uint32_t>(client));
    if (lie == lies_.end()) return nullptr;
    return [this, lie](const CheckedOffer& offer, std::span<const SetCell> cells, Random& random) {
      v1::Report report = MakeLie(lie->second, offer, cells, random);
      const std::lock_guard lock(mutex_);
      told_.insert(report.key());
      return report;
    };
  }

  void OnRejected(const PublicKey& report) override { rejected_.insert(ToString(report)); }

  // Once the batch has ended.
  absl::Status Verdict() const {
    if (rejected_ == told_) return absl::OkStatus();
    return absl::InternalError("the reports that were rejected are not the ones that cheated");
  }

 private:
  std::map<uint32_t, Lie> lies_;
  std::mutex mutex_;
  std::set<std::string> told_;
  std::set<std::string> rejected_;
};

// Runs the holders and the clients until `server` has ended.
absl::StatusOr<LoadReport> PlayAgainst(CollectionServer& server, std::vector<SigningKey> keys,
                                       const LoadSettings& load, const std::stop_token& cancel) {
  std::stop_source stop;
  const std::stop_callback relay(cancel, [&stop] { stop.request_stop(); });
  const HoldSettings settings{load.endpoint, kSimulatedName, kAnyPlan, {}};
  const auto hold = [&](SigningKey key) {
    MemoryVault vault;
    absl::Status status = Hold(settings, std::move(key), vault, stop.get_token());
    stop.request_stop();
    return status;
  };
  std::vector<std::future<absl::Status>> holders;
  holders.reserve(keys.size());
  for (SigningKey& key : keys)
    holders.push_back(std::async(std::launch::async, hold, std::move(key)));
  auto verdict = std::async(std::launch::async, [&] { return server.Run(stop.get_token()); });
  absl::StatusOr<LoadReport> sent = SendLoad(load, stop.get_token());
  if (!sent.ok()) stop.request_stop();
  absl::Status status = verdict.get();
  stop.request_stop();
  for (std::future<absl::Status>& holder : holders) status.Update(holder.get());
  HT_RETURN_IF_ERROR(status);
  return sent;
}

}  // namespace

absl::StatusOr<Result> SimulateCollection(const Simulation& simulation, size_t holders,
                                          Listing listing) {
  if (simulation.dropout != 0) {
    return Invalid("`dropout` is for rounds: a client of a collection sends one message, or none");
  }
  if (!(simulation.liars >= 0 && simulation.liars <= 1))
    return Invalid("`liars` must be from 0 to 1");
  HT_RETURN_IF_ERROR(CheckHolderCount(holders));
  std::vector<uint32_t> liars;
  for (const PickedClient& liar : PickClients(simulation, simulation.liars, 1))
    liars.push_back(liar.client);
  LieDetector detector(liars);
  Result result;
  CollectionSettings settings;
  PrepareSimulatedService(simulation, listing, result, settings);
  settings.name = kSimulatedName;
  std::vector<SigningKey> keys(holders);
  for (SigningKey& key : keys) {
    key = Random::FromSystem().NewSecret<SigningKey>();
    settings.holders.push_back(IdentityText(IdentityOf(key)));
  }
  settings.grace = {};
  settings.max_waiting = kSimulatedWaiting;
  settings.observer = &detector;
  HT_ASSIGN_OR_RETURN(const auto server, CollectionServer::Start(settings));

  LoadSettings load;
  load.endpoint.address = server->address().ToString();
  load.holders = settings.holders;
  load.policy = kAnyPlan;
  load.clients = &simulation.clients;
  load.simulated = true;
  load.dictionary = simulation.task.dictionary;
  load.cheat = std::bind_front(&LieDetector::MakerOf, &detector);
  SimulationReport report;
  report.excluded = std::move(liars);
  std::ranges::sort(report.excluded);
  load.on_stored = [&](size_t client, const Pick& pick) {
    if (!std::ranges::binary_search(report.excluded, client)) {
      AddPick(pick, simulation.task.domain, report);
    }
  };
  HT_ASSIGN_OR_RETURN(const LoadReport sent,
                      PlayAgainst(*server, std::move(keys), load, simulation.stop));
  HT_RETURN_IF_ERROR(detector.Verdict());

  report.bytes_up = sent.bytes_up;
  report.bytes_down = sent.bytes_down;
  result.simulation = std::move(report);
  return result;
}

}  // namespace hushtally
