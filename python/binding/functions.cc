#include "python/binding/functions.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>

#include "hushtally/client.h"
#include "hushtally/holder.h"
#include "hushtally/server.h"
#include "python/binding/keywords.h"

namespace hushtally::python {
namespace {

// `names` are in the order of the enumeration.
template <typename Enum>
void ReadChoice(Keywords& in, const std::string& keyword, std::initializer_list<std::string> names,
                Enum& field) {
  std::string name;
  if (!in.Read(keyword, name)) return;
  const auto* found = std::ranges::find(names, name);
  if (found == names.end()) return in.Reject("`" + keyword + "` is one of " + Json(names).dump());
  field = static_cast<Enum>(found - names.begin());
}

// To the library an empty list is one that was not given. An empty `holders` would thus send to a
// round what was meant for a collection.
template <typename T>
bool ReadFilled(Keywords& in, const std::string& keyword, T& field) {
  const bool given = in.Read(keyword, field);
  if (given && field.empty()) in.Reject("`" + keyword + "` is empty");
  return given;
}

void ReadTask(Keywords& in, server::Options& options) {
  bool exact = false;
  in.Read("exact", exact);
  server::Private privacy;
  if (in.Read("epsilon", privacy.epsilon) == exact) {
    in.Reject("give either `epsilon` for private counts or `exact`");
  }
  in.Read("delta", privacy.delta);
  options.privacy = privacy;
  if (exact) options.privacy = server::Exact();

  int domains = ReadFilled(in, "bins", options.bins);
  const auto take = [&](auto& domain) {
    options.domain = std::move(domain);
    ++domains;
  };
  if (server::Dictionary d; ReadFilled(in, "dictionary", d.items)) take(d);
  if (server::Integers d; in.Read("domain_size", d.domain_size)) take(d);
  if (server::Strings d; in.Read("max_item_bytes", d.max_item_bytes)) take(d);
  if (domains != 1) {
    in.Reject(
        "say what to count with just one of `dictionary`, `domain_size`, `max_item_bytes` and "
        "`bins`");
  }

  in.Read("max_items", options.max_items);
  in.Read("fold_case", options.fold_case);
  in.Read("max_dropout", options.max_dropout);
  in.Read("max_collusion", options.max_collusion);
  in.Read("encoding", options.encoding);
  options.find_distinct = in.Is("distinct", "auto");
  if (!options.find_distinct) in.Read("distinct", options.distinct);
  in.Read("max_vector_bytes", options.max_vector_bytes);
  in.Read("rows", options.rows);
  in.Read("width", options.width);
  in.Read("trials", options.trials);

  in.Read("all", options.all);
  in.Read("min_count", options.min_count);
  in.Read("title", options.title);
}

Json JsonOf(const server::Result& result) {
  Json value = {{"json", result.json},
                {"csv", result.csv},
                {"html", result.html},
                {"warnings", result.warnings},
                {"quantiles", Json::array()}};
  // JSON has no infinite number, and `json` does not say which way a quantile lies.
  const auto number = [](double x) -> Json {
    if (std::isinf(x)) return x < 0 ? "-inf" : "inf";
    return std::isnan(x) ? Json("nan") : Json(x);
  };
  for (const server::Quantile& each : result.quantiles) {
    value["quantiles"].push_back({{"q", each.q},
                                  {"value", number(each.value)},
                                  {"low", number(each.low)},
                                  {"high", number(each.high)}});
  }
  if (result.advice) {
    value["advice"] = {{"left_out", result.advice->left_out},
                       {"best_max_items", result.advice->best_max_items}};
  }
  return value;
}

class Functions {
 public:
  Functions(Json keywords, std::stop_token stop, Listener& listener, Json& value)
      : in_(std::move(keywords)), stop_(std::move(stop)), listener_(listener), value_(value) {}

  Status Plan() {
    auto options = Begin<server::Options>();
    ReadTask(in_, options);
    in_.Require("clients", options.clients);
    in_.Read("holders", options.holders);
    if (!in_.status().ok()) return in_.status();
    server::Forecast forecast;
    Status status = server::Plan(options, forecast);
    value_ = {{"text", forecast.text}, {"json", forecast.json}, {"warnings", forecast.warnings}};
    return status;
  }

  Status Simulate() {
    auto options = Begin<server::Options>();
    ReadTask(in_, options);
    in_.Read("holders", options.holders);
    server::Clients clients;
    if (!in_.Read("baskets", clients.baskets)) ReadFilled(in_, "items", clients.items);
    in_.Read("dropout", clients.dropout);
    ReadChoice(in_, "drop_at", {"share", "upload", "unmask", "any"}, clients.drop_at);
    in_.Read("liars", clients.liars);
    in_.Read("seed", clients.seed);
    if (!in_.status().ok()) return in_.status();
    server::Result result;
    Status status = server::Simulate(options, clients, result);
    value_ = JsonOf(result);
    return status;
  }

  Status Query() {
    std::vector<std::string> results;
    ReadFilled(in_, "results", results);
    server::Question question;
    ReadFilled(in_, "items", question.items);
    ReadFilled(in_, "dictionary", question.dictionary);
    in_.Read("quantiles", question.quantiles);
    in_.Read("all", question.all);
    in_.Read("min_count", question.min_count);
    if (!in_.status().ok()) return in_.status();
    server::Result result;
    Status status = server::Query(results, question, result);
    value_ = JsonOf(result);
    return status;
  }

  Status Submit() {
    client::Options options = ClientOptions();
    std::vector<std::string> items;
    in_.Require("items", items);
    ReadFilled(in_, "holders", options.holders);
    ReadChoice(in_, "outside", {"refuse", "join"}, options.outside);
    in_.Read("budget", options.budget);
    in_.Read("budget_delta", options.budget_delta);
    in_.Read("max_epsilon", options.policy.max_epsilon);
    in_.Read("max_delta", options.policy.max_delta);
    in_.Read("min_honest", options.policy.min_honest);
    in_.Read("min_collusion", options.policy.min_collusion);
    in_.Read("min_survival", options.policy.min_survival);
    in_.Read("allow_exact", options.policy.allow_exact);
    return in_.status().ok() ? client::SubmitItems(items, options) : in_.status();
  }

  Status Flush() {
    const client::Options options = ClientOptions();
    return in_.status().ok() ? client::Flush(options) : in_.status();
  }

  Status Identity() {
    std::string state_dir, key;
    in_.Require("state_dir", state_dir);
    if (!in_.status().ok()) return in_.status();
    Status status = holder::Identity(state_dir, key);
    value_ = key;
    return status;
  }

  Status Hold() {
    auto options = BeginCalling<holder::Options>();
    in_.Require("name", options.name);
    in_.Read("max_epsilon", options.max_epsilon);
    in_.Read("max_delta", options.max_delta);
    return in_.status().ok() ? holder::Hold(options) : in_.status();
  }

  Status Serve() {
    server::Options options = ServerOptions();
    in_.Read("rounds", options.rounds);
    in_.Read("join_timeout", options.join_timeout);
    in_.Read("step_timeout", options.step_timeout);
    return in_.status().ok() ? server::Serve(options, OnResult()) : in_.status();
  }

  Status Collect() {
    const server::Options options = ServerOptions();
    server::Collection collection;
    in_.Require("name", collection.name);
    in_.Require("holders", collection.holders);
    in_.Read("batches", collection.batches);
    in_.Read("batch_time", collection.batch_time);
    in_.Read("grace", collection.grace);
    in_.Read("max_waiting", collection.max_waiting);
    in_.Read("database", collection.database);
    in_.Read("http", collection.http);
    in_.Read("allow_origins", collection.allow_origins);
    collection.on_http = OnAddress("http_address");
    return in_.status().ok() ? server::Collect(options, collection, OnResult()) : in_.status();
  }

 private:
  template <typename Options>
  Options Begin() {
    Options options;
    options.stop = stop_;
    options.log = [this](Level level, const std::string& line) {
      listener_.Tell({{"log", line}, {"level", level}});
    };
    return options;
  }

  // For those who call a server.
  template <typename Options>
  Options BeginCalling() {
    auto options = Begin<Options>();
    in_.Require("server", options.server);
    ReadFilled(in_, "tls_ca", options.tls_ca);
    in_.Read("insecure", options.insecure);
    in_.Read("state_dir", options.state_dir);
    return options;
  }

  client::Options ClientOptions() {
    auto options = BeginCalling<client::Options>();
    in_.Read("token", options.token);
    if (std::chrono::milliseconds timeout{}; in_.Read("timeout", timeout)) {
      options.deadline = std::chrono::steady_clock::now() + timeout;
    }
    return options;
  }

  server::Options ServerOptions() {
    auto options = Begin<server::Options>();
    ReadTask(in_, options);
    in_.Require("clients", options.clients);
    in_.Read("min_clients", options.min_clients);
    in_.Read("listen", options.listen);
    ReadFilled(in_, "tls_cert", options.tls_cert);
    ReadFilled(in_, "tls_key", options.tls_key);
    in_.Read("insecure", options.insecure);
    in_.Read("max_connections", options.max_connections);
    in_.Read("metrics", options.metrics);
    in_.Read("state_dir", options.state_dir);
    in_.Read("require_token", options.require_token);
    options.on_listening = OnAddress("address");
    return options;
  }

  std::function<void(const std::string&)> OnAddress(const char* kind) {
    return [this, kind](const std::string& address) { listener_.Tell({{kind, address}}); };
  }

  std::function<void(const server::Result&)> OnResult() {
    return [this](const auto& result) { listener_.HandOver({{"result", JsonOf(result)}}); };
  }

  Keywords in_;
  std::stop_token stop_;
  Listener& listener_;
  Json& value_;
};

}  // namespace

Status RunFunction(const std::string& name, Json keywords, const std::stop_token& stop,
                   Listener& listener, Json& value) {
  Functions functions(std::move(keywords), stop, listener, value);
  if (name == "plan") return functions.Plan();
  if (name == "simulate") return functions.Simulate();
  if (name == "query") return functions.Query();
  if (name == "submit") return functions.Submit();
  if (name == "flush") return functions.Flush();
  if (name == "identity") return functions.Identity();
  if (name == "hold") return functions.Hold();
  if (name == "serve") return functions.Serve();
  if (name == "collect") return functions.Collect();
  return {Status::kFailed, "there is no function " + name};
}

}  // namespace hushtally::python
