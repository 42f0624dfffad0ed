// The installed header's types, to and from the library's own.
#include "hushtally/server.h"

#include "common/base/limits.h"
#include "common/collection/planner.h"
#include "common/domain/item_list.h"
#include "common/round/forecast.h"
#include "library/api/public_status.h"
#include "library/collection_server.h"
#include "library/enrolment.h"
#include "library/report/csv.h"
#include "library/report/forecast.h"
#include "library/report/html.h"
#include "library/server.h"
#include "library/simulation/simulation.h"

namespace hushtally::server {
namespace {

absl::StatusOr<Task> TaskOf(const Options& options) {
  Task task;
  if (!options.bins.empty()) {
    HT_ASSIGN_OR_RETURN(Bins bins, Bins::Parse(options.bins));
    task.domain = Domain::Numbers(std::move(bins));
  } else if (const auto* integers = std::get_if<Integers>(&options.domain)) {
    task.domain = Domain::Integers(integers->domain_size);
  } else if (const auto* strings = std::get_if<Strings>(&options.domain)) {
    task.domain = Domain::Strings(strings->max_item_bytes, options.fold_case,
                                  /*cuts=*/std::holds_alternative<Private>(options.privacy));
  } else {
    HT_ASSIGN_OR_RETURN(
        task.dictionary,
        DictionaryOf(std::get<Dictionary>(options.domain).items,
                     Domain::Strings(kMaxItemBytes, options.fold_case), "the dictionary's item"));
    task.domain = task.dictionary->AsDomain(options.fold_case);
  }
  if (const auto* privacy = std::get_if<Private>(&options.privacy)) {
    task.epsilon = privacy->epsilon;
    task.delta = privacy->delta;
  }
  task.max_items = options.max_items;
  task.max_dropout = options.max_dropout;
  task.max_collusion = options.max_collusion;
  HT_ASSIGN_OR_RETURN(task.encoding, ParseEncoding(options.encoding));
  task.distinct = options.distinct;
  task.find_distinct = options.find_distinct;
  task.max_vector_bytes = options.max_vector_bytes;
  task.rows = options.rows;
  task.width = options.width;
  task.trials = options.trials;
  HT_RETURN_IF_ERROR(CheckTask(task));
  return task;
}

StorePlace PlaceOf(const std::string& state_dir) {
  const bool is_url =
      state_dir.starts_with("postgresql://") || state_dir.starts_with("postgres://");
  return is_url ? StorePlace{"", state_dir} : StorePlace{state_dir};
}

Listing ListingOf(bool all) { return all ? Listing::kAll : Listing::kStandingOut; }

Result PublicResult(hushtally::Result whole, const std::string& title,
                    std::optional<double> min_count) {
  if (!title.empty()) whole.title = title;
  DropRowsUnder(min_count, whole);
  Result result;
  for (const auto [q, value, low, high] : whole.quantiles) {
    result.quantiles.push_back({q, value, low, high});
  }
  if (whole.simulation && whole.simulation->advice) {
    result.advice = {whole.simulation->left_out, whole.simulation->advice->best_max_items};
  }
  const Summary summary = Summarize(whole.tallies);
  result.included = static_cast<uint32_t>(summary.included);
  result.rejected = static_cast<uint32_t>(summary.rejected);
  if (whole.tallies.size() == 1) {
    result.warnings =
        std::visit([](const auto& sum) { return PlanWarnings(sum.plan); }, whole.tallies[0].sum);
  }
  result.json = ResultToJson(whole);
  result.csv = ResultToCsv(whole);
  result.html = ResultToHtml(whole);
  for (const Estimate& row : whole.histogram.rows) {
    result.histogram.push_back(
        {std::string(WithoutCutMark(row.item)), row.count, row.standard_error, IsCut(row.item)});
  }
  std::ranges::move(whole.histogram.warnings, std::back_inserter(result.warnings));
  return result;
}

Status Deliver(absl::StatusOr<hushtally::Result> whole, Result& result,
               const std::string& title = "", std::optional<double> min_count = std::nullopt) {
  if (!whole.ok()) return PublicStatus(whole.status());
  result = PublicResult(*std::move(whole), title, min_count);
  return {};
}

absl::Status AskApp(const Options& options, std::string_view token) {
  if (token.empty()) return Refused("a token is required");
  bool valid = false;
  // What the app threw is not for a client to read.
  if (!CallApp("admit", [&] { valid = options.admit(token); }).ok()) {
    return Refused("the token could not be checked");
  }
  return valid ? absl::OkStatus() : Refused("the token is not valid");
}

// Completes the settings of either kind of server, and runs it.
template <typename Kind, typename Settings>
absl::Status RunServer(Settings settings, const Options& options,
                       const std::function<void(const Result&)>& on_result,
                       const std::function<void(const std::string&)>& on_http = nullptr) {
  if (!on_result) return Invalid("on_result is empty, so privacy would be spent for nothing");
  HT_ASSIGN_OR_RETURN(settings.task, TaskOf(options));
  settings.clients = options.clients;
  settings.min_clients = options.min_clients;
  settings.listening = {options.listen, options.tls_cert, options.tls_key, options.insecure,
                        options.max_connections};
  settings.metrics = options.metrics;
  settings.state_dir = options.state_dir;
  settings.require_token = options.require_token;
  if (options.admit) settings.admit = std::bind_front(AskApp, std::cref(options));
  settings.listing = ListingOf(options.all);
  settings.take = [&](hushtally::Result whole) {
    return CallApp("on_result", [&] {
      on_result(PublicResult(std::move(whole), options.title, options.min_count));
    });
  };
  settings.log = LogTo(options.log);
  settings.stop_starting = options.stop;
  HT_ASSIGN_OR_RETURN(const auto server, Kind::Start(std::move(settings)));

  std::stop_source stop;
  const std::stop_callback relay(options.stop, [&stop] { stop.request_stop(); });
  absl::Status status = CallApp("on_listening", [&] {
    if (const auto http = server->http_address(); http && on_http) on_http(http->ToString());
    if (options.on_listening) options.on_listening(server->address().ToString());
  });
  // Even then it must run, to answer clients that have joined already.
  if (!status.ok()) stop.request_stop();
  status.Update(server->Run(stop.get_token()));
  return status;
}

absl::Status RunPlan(const Options& options, Forecast& forecast) {
  HT_ASSIGN_OR_RETURN(const Task task, TaskOf(options));
  HT_ASSIGN_OR_RETURN(const PlanForecast made,
                      ForecastTask(task, options.clients, options.holders));
  forecast = {made.text, made.json, made.warnings};
  return absl::OkStatus();
}

absl::StatusOr<Baskets> BasketsOf(const Clients& clients, const Domain& domain) {
  if (!clients.items.empty() && !clients.baskets.empty()) {
    return Invalid("give the clients' items or their baskets, not both");
  }
  Baskets baskets;
  const auto add = [&](std::span<const std::string> texts, const char* label) -> absl::Status {
    std::vector<std::string> items;
    for (const std::string& text : texts) {
      if (domain.bins && IsMissingNumber(text)) continue;
      absl::StatusOr<std::string> item = CanonicalItem(domain, text);
      if (!item.ok()) return Invalid(label, baskets.size() + 1, ": ", item.status().message());
      items.push_back(*std::move(item));
    }
    baskets.Add(items);
    return absl::OkStatus();
  };
  for (const std::string& item : clients.items) {
    HT_RETURN_IF_ERROR(add({&item, 1}, "the item number "));
  }
  for (const auto& basket : clients.baskets) HT_RETURN_IF_ERROR(add(basket, "the basket number "));
  return baskets;
}

absl::StatusOr<hushtally::Result> RunSimulation(const Options& options, const Clients& clients) {
  Simulation simulation;
  HT_ASSIGN_OR_RETURN(simulation.task, TaskOf(options));
  HT_ASSIGN_OR_RETURN(simulation.clients, BasketsOf(clients, simulation.task.domain));
  simulation.dropout = clients.dropout;
  if (clients.drop_at != Clients::Step::kAny) {
    simulation.drop_at = static_cast<v1::Step>(v1::STEP_SHARE + static_cast<int>(clients.drop_at));
  }
  simulation.holders = options.holders;
  simulation.liars = clients.liars;
  simulation.seed = clients.seed;
  simulation.stop = options.stop;
  simulation.log = LogTo(options.log);
  HT_ASSIGN_OR_RETURN(hushtally::Result result,
                      hushtally::Simulate(simulation, ListingOf(options.all)));
  result.client = clients.baskets.empty() ? "one entry of the list" : "one basket";
  return result;
}

absl::StatusOr<hushtally::Result> Ask(const SavedResults& saved, const Question& question) {
  if (question.dictionary.empty()) {
    return question.items.empty() ? saved.Query(nullptr, ListingOf(question.all))
                                  : saved.Query(question.items);
  }
  if (!question.items.empty()) return Invalid("give items or a `dictionary`, not both");
  HT_ASSIGN_OR_RETURN(const auto candidates,
                      DictionaryOf(question.dictionary, saved.domain(), "the dictionary's item"));
  return saved.Query(candidates.get(), ListingOf(question.all));
}

absl::StatusOr<hushtally::Result> RunQuery(const std::vector<std::string>& results,
                                           const Question& question) {
  if (results.empty()) return Invalid("there is no result to query");
  SavedResults saved;
  for (size_t i = 0; i < results.size(); ++i) {
    HT_RETURN_IF_ERROR(saved.Add(absl::StrCat("result ", i + 1), results[i]));
  }
  HT_ASSIGN_OR_RETURN(hushtally::Result result, Ask(saved, question));
  HT_RETURN_IF_ERROR(saved.AddQuantiles(question.quantiles, result));
  return result;
}

}  // namespace

Status Serve(const Options& options, const std::function<void(const Result&)>& on_result) {
  ServerSettings settings;
  settings.rounds = options.rounds;
  settings.join_timeout = options.join_timeout;
  settings.step_timeout = options.step_timeout;
  return PublicStatus(RunServer<Server>(std::move(settings), options, on_result));
}

Status Collect(const Options& options, const Collection& collection,
               const std::function<void(const Result&)>& on_result) {
  CollectionSettings settings;
  settings.name = collection.name;
  settings.holders = collection.holders;
  settings.batches = collection.batches;
  settings.batch_time = collection.batch_time;
  settings.grace = collection.grace;
  settings.max_waiting = collection.max_waiting;
  settings.database = collection.database;
  settings.http = collection.http;
  settings.allow_origins = collection.allow_origins;
  return PublicStatus(
      RunServer<CollectionServer>(std::move(settings), options, on_result, collection.on_http));
}

Status Plan(const Options& options, Forecast& forecast) {
  return PublicStatus(RunPlan(options, forecast));
}

Status Simulate(const Options& options, const Clients& clients, Result& result) {
  return Deliver(RunSimulation(options, clients), result, options.title, options.min_count);
}

Status Query(const std::vector<std::string>& results, const Question& question, Result& result) {
  return Deliver(RunQuery(results, question), result, "", question.min_count);
}

Status ListRounds(const std::string& state_dir, std::vector<uint64_t>& rounds) {
  const absl::StatusOr<std::vector<StoredRound>> stored = ListStoredRounds(PlaceOf(state_dir));
  if (!stored.ok()) return PublicStatus(stored.status());
  rounds.resize(stored->size());
  std::ranges::transform(*stored, rounds.begin(), &StoredRound::number);
  return {};
}

Status ReadRound(const std::string& state_dir, uint64_t round, Result& result) {
  return Deliver(LoadStoredRound(PlaceOf(state_dir), round, Listing::kStandingOut), result);
}

Status Enrol(const std::string& state_dir, uint32_t count, std::vector<std::string>& tokens) {
  absl::StatusOr<std::vector<std::string>> issued = IssueTokens(PlaceOf(state_dir), count);
  if (issued.ok()) tokens = std::move(*issued);
  return PublicStatus(issued.status());
}

Status Revoke(const std::string& state_dir, const std::vector<std::string>& tokens) {
  return PublicStatus(RevokeTokens(PlaceOf(state_dir), tokens));
}

Status Restore(const std::string& state_dir, const std::vector<std::string>& tokens) {
  return PublicStatus(RestoreTokens(PlaceOf(state_dir), tokens));
}

}  // namespace hushtally::server
