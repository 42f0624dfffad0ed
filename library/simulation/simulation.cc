#include "library/simulation/simulation.h"
#include "library/simulation/cap_advice.h"

#include <numeric>

namespace hushtally {
namespace {

// A dictionary that was written without the data is unlikely to hit this many rare items and never
// miss.
constexpr int kTellingRareItems = 10;

// Only a simulation sees the items, so only it can tell how they and the dictionary relate.
void WarnOfDictionary(const Dictionary& dictionary, const Baskets& clients, const Log& log) {
  std::map<uint64_t, size_t> holders;
  size_t unlisted = 0;
  for (size_t client = 0; client < clients.size(); ++client) {
    for (const std::string& item : clients[client]) {
      const std::optional<uint64_t> index = dictionary.Find(item);
      ++(index ? holders[*index] : unlisted);
    }
  }
  const auto rare = std::ranges::count(holders, 1, [](const auto& entry) { return entry.second; });
  if (holders.empty()) {
    log.Warn(
        "no item is in the dictionary, so none can be listed: check both, the `column` and "
        "`fold_case`");
  } else if (holders.size() == dictionary.size() && (unlisted == 0 || rare >= kTellingRareItems)) {
    log.Warn(
        "the dictionary seems to be made from the items, as clients hold every one of its entries. "
        "If so, it and the result reveal raw items whatever the noise: write a real one without "
        "the data");
  }
}

}  // namespace

absl::StatusOr<Result> Simulate(const Simulation& simulation, Listing listing) {
  const Task& task = simulation.task;
  if (task.dictionary) WarnOfDictionary(*task.dictionary, simulation.clients, simulation.log);
  absl::StatusOr<Result> outcome =
      simulation.holders ? SimulateCollection(simulation, *simulation.holders, listing)
                         : SimulateRound(simulation, listing);
  if (simulation.stop.stop_requested()) return absl::CancelledError("the simulation was stopped");
  HT_ASSIGN_OR_RETURN(Result result, std::move(outcome));
  if (result.simulation && (task.max_items > 1 || simulation.clients.has_several())) {
    result.simulation->advice = AdviseOnCap(task, simulation.holders, simulation.clients);
  }
  return result;
}

void AddPick(const Pick& pick, const Domain& domain, SimulationReport& report) {
  auto& counts = report.true_counts ? *report.true_counts : report.true_counts.emplace();
  for (const std::string& item : pick.items) ++counts[RowOf(domain, item)];
  report.picked += pick.items.size();
  report.left_out += pick.left_out + pick.thinned;
}

void PrepareSimulatedService(const Simulation& simulation, Listing listing, Result& result,
                             ServiceSettings& settings) {
  settings.task = simulation.task;
  settings.clients = static_cast<uint32_t>(std::min<size_t>(simulation.clients.size(), UINT32_MAX));
  settings.simulated = true;
  settings.listening.address = "127.0.0.1:0";
  settings.listing = listing;
  settings.take = [&result](Result taken) {
    result = std::move(taken);
    result.round.reset();
    return absl::OkStatus();
  };
  settings.log = simulation.log;
}

std::vector<PickedClient> PickClients(const Simulation& simulation, double share, uint64_t kinds) {
  Random random = ReplayableRandom(simulation.seed.value_or(Random::FromSystem()()));
  std::vector<uint32_t> order(simulation.clients.size());
  std::iota(order.begin(), order.end(), 0);
  const uint32_t count = FractionOf(share, static_cast<uint32_t>(order.size()));
  std::vector<PickedClient> picked;
  for (uint32_t i = 0; i < count; ++i) {
    std::swap(order[i], order[i + random.Below(order.size() - i)]);
    picked.push_back({order[i], static_cast<int>(random.Below(kinds))});
  }
  return picked;
}

}  // namespace hushtally
