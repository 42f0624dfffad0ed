// A collection's parties on one thread, under a clock that moves only when it is told to.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "client/collection/reporter.h"
#include "library/hold/link/holder_link.h"
#include "server/collection/collector.h"
#include "tests/support/test_database.h"

namespace hushtally {

inline constexpr Date kSomeDay{std::chrono::days(20'000)};

inline SigningKey SigningKeyOf(uint64_t holder) {
  return ReplayableRandom(1'000 + holder).NewSecret<SigningKey>();
}

// For a holder of the collection "test" that accepts any plan, and does not sleep.
inline HolderOptions LenientHolder(const Date& now) {
  HolderOptions options;
  options.name = "test";
  options.policy = [](const Guarantee& /*cost*/) { return absl::OkStatus(); };
  options.calendar = [&now] { return now; };
  options.pacer = Pacer::None();
  return options;
}

class MemoryOutbox final : public Outbox {
 public:
  absl::StatusOr<std::vector<KeptReport>> Load(const Narrator& /*warn*/) override { return kept; }
  absl::Status Keep(const KeptReport& report) override {
    kept.push_back(report);
    return absl::OkStatus();
  }
  void Drop(const v1::Report& report) override {
    std::erase_if(kept, [&](const KeptReport& one) { return one.report.key() == report.key(); });
  }

  std::vector<KeptReport> kept;
};

using Respond = std::function<void(const absl::StatusOr<Reply>&)>;

inline void Dispatch(Collector& collector, const Request& request, const Respond& respond) {
  const auto pass_on = [respond](const auto& reply) {
    respond(reply.ok() ? absl::StatusOr<Reply>(Reply(*reply)) : reply.status());
  };
  if (const auto* offer = std::get_if<v1::OfferRequest>(&request)) {
    pass_on(collector.GetOffer(*offer));
  } else if (const auto* part = std::get_if<v1::BatchDictionaryRequest>(&request)) {
    pass_on(collector.GetDictionary(*part));
  } else if (const auto* report = std::get_if<v1::Report>(&request)) {
    collector.Submit(*report, {pass_on});
  } else if (const auto* challenge = std::get_if<v1::ChallengeRequest>(&request)) {
    pass_on(collector.GetChallenge(*challenge));
  } else if (const auto* login = std::get_if<v1::LoginRequest>(&request)) {
    pass_on(collector.LogIn(*login));
  } else {
    collector.GetWork(std::get<v1::WorkRequest>(request), {pass_on});
  }
}

class MemoryCollection {
 public:
  struct Party {
    using Mailbox = std::optional<absl::StatusOr<Reply>>;

    std::unique_ptr<Conversation> conversation;
    std::shared_ptr<Mailbox> call;  // Null unless one is in flight.
    bool away = false;
  };

  struct HolderParty : Party {
    std::unique_ptr<Vault> vault = std::make_unique<MemoryVault>();
    std::unique_ptr<Holder> holder;
  };

  // Its noise is too faint ever to show. Change the options, and then Start.
  explicit MemoryCollection(size_t holder_count = 1) : holders(holder_count) {
    options.task.domain = Domain::Integers(12);
    options.task.epsilon = 200;
    options.task.delta = 0;
    options.name = "test";
    options.clients = 4;
    options.batch_time = std::chrono::seconds(100);
    options.grace = std::chrono::seconds(2);
    options.calendar = [this] { return now; };
    options.publish = [this](uint64_t number, const Tally& tally) {
      published.emplace(number, tally);
      return absl::OkStatus();
    };
    for (size_t i = 0; i < holder_count; ++i)
      options.holders.push_back(IdentityOf(SigningKeyOf(i)));
  }

  void Start() {
    Must(StartServer(*store));
    for (size_t i = 0; i < holders.size(); ++i) Must(StartHolder(i));
    Settle();
  }

  // Also to restart one. All calls in flight are lost.
  absl::Status StartServer(BatchStore& through) {
    collector.reset();
    result.reset();
    for (Party& client : clients) client.call.reset();
    for (Party& holder : holders) holder.call.reset();
    HT_ASSIGN_OR_RETURN(collector, Collector::Create(options, through, ReplayableRandom(++seed)));
    return absl::OkStatus();
  }

  absl::Status StartHolder(size_t i) {
    HolderParty& party = holders[i];
    party.call.reset();
    party.conversation.reset();
    HT_ASSIGN_OR_RETURN(party.holder, Holder::Open(LenientHolder(now), SigningKeyOf(i),
                                                   *party.vault, ReplayableRandom(++seed)));
    party.conversation = std::make_unique<HolderLink>(*party.holder, nullptr, nullptr);
    return absl::OkStatus();
  }

  Reporting ReportingOf(std::optional<std::string> item) const {
    Reporting reporting;
    if (item) reporting.items = {*std::move(item)};
    reporting.holders = {options.holders.front()};
    reporting.policy = kAnyPlan;
    reporting.pacer = Pacer::None();
    reporting.calendar = options.calendar;
    return reporting;
  }

  Party& Add(Reporting reporting) {
    clients.emplace_back().conversation =
        std::make_unique<Reporter>(std::move(reporting), ReplayableRandom(++seed));
    return clients.back();
  }

  // The status of a client that is given every chance to end, while no time passes.
  absl::Status Submit(Reporting reporting) {
    const Party& client = Add(std::move(reporting));
    Settle();
    return client.conversation->status();
  }
  absl::Status Submit(const std::string& item) { return Submit(ReportingOf(item)); }

  // One call, which is answered by the next Tend at the latest.
  absl::StatusOr<Reply> Call(const Request& request) const {
    const auto mailbox = std::make_shared<absl::StatusOr<Reply>>();
    Dispatch(*collector, request, [mailbox](const auto& reply) { *mailbox = reply; });
    collector->Tend();
    return *mailbox;
  }

  // Hands a party its reply if there is one, or else sends its request. Says whether it got on.
  bool Move(Party& party) const {
    if (party.away || !party.conversation || party.conversation->ended()) return false;
    if (!party.call) {
      Request request = *party.conversation->request();
      if (on_request) on_request(request);
      party.call = std::make_shared<Party::Mailbox>();
      Dispatch(*collector, request, [call = party.call](const auto& reply) { *call = reply; });
      return true;
    }
    if (!*party.call) return false;
    absl::StatusOr<Reply> reply = **std::exchange(party.call, nullptr);
    if (absl::IsResourceExhausted(reply.status()) || absl::IsUnavailable(reply.status()))
      return false;
    if (on_reply && reply.ok()) on_reply(*reply);
    party.conversation->OnReply(reply);
    return true;
  }

  void Settle() {
    for (int pass = 0, idle = 0; pass < kMostPasses && idle < 4; ++pass) {
      ++idle;
      for (Party& client : clients) idle = Move(client) ? 0 : idle;
      for (Party& holder : holders) idle = Move(holder) ? 0 : idle;
      collector->Tend();
      if (!result) result = collector->Deliver();
    }
  }

  void Wait(std::chrono::seconds span) {
    now += span;
    Settle();
  }

  std::vector<int64_t> CountsOf(uint64_t number) const {
    return Must(CountsIn(*published.at(number).batch()));
  }

  Date now = kSomeDay;
  uint64_t seed = 0;
  CollectorOptions options;
  TestDatabase database;
  std::unique_ptr<Store> store = database.Open();
  std::unique_ptr<Collector> collector;
  std::deque<HolderParty> holders;
  std::deque<Party> clients;
  std::map<uint64_t, Tally> published;
  std::optional<absl::Status> result;
  // Each sees a message before it arrives, and may alter it.
  std::function<void(Request&)> on_request;
  std::function<void(Reply&)> on_reply;

 private:
  // A client that is told to try later for ever must not hold up the clock.
  static constexpr int kMostPasses = 60;
};

}  // namespace hushtally
