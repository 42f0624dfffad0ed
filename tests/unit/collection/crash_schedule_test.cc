// Seeded schedules in which any party is killed, any write fails and any message is lost, late or
// repeated, at any point. The noise is real: the test takes it off with keys that it has kept.
#include "common/collection/elements.h"
#include "tests/support/faulty_store.h"
#include "tests/support/memory_collection.h"
#include "tests/support/schedules.h"

namespace hushtally {
namespace {

constexpr size_t kScheduledClients = 8;

struct CrashTotals {
  int server_kills = 0;
  int holder_kills = 0;
  int lost = 0;
  int acknowledged = 0;
  int too_late = 0;
};

class CrashSchedule : MemoryCollection {
 public:
  CrashSchedule(uint64_t number, CrashTotals& totals)
      : MemoryCollection(1 + number % 2),
        has_twin_(number % 4 >= 2),
        totals_(totals),
        dice_(ReplayableRandom(number)) {
    seed = number << 32;
    options.task.epsilon = 1;
    options.task.encoding = kOneHot;
    options.clients = 3;
    options.batches = 0;
    for (HolderParty& holder : holders) {
      holder.vault = std::make_unique<FaultyVault>([this] { return Happens(12); });
    }
    on_request = [this](Request& request) { Watch(request); };
    on_reply = [this](Reply& reply) {
      const auto* work = std::get_if<v1::Work>(&reply);
      if (work != nullptr && work->has_release())
        ExpectSame(lists_[work->plan_digest()], work->release().keys());
    };
  }

  void Run() {
    Restart();
    if (has_twin_) {
      Switch();
      Restart();
    }
    for (size_t i = 0; i < holders.size(); ++i) Must(StartHolder(i));
    for (size_t i = 0; i < kScheduledClients; ++i) Add(ReportingFor(i, absl::StrCat(i)));
    for (int step = 0; step < 600; ++step) Step();
    stormy_ = false;
    // One replica finishes what both began.
    twin_.reset();
    if (has_twin_) Restart();
    for (int pause = 0; pause < 6; ++pause) {
      for (size_t i = 0; i < holders.size(); ++i) ReviveHolder(i);
      if (result) Restart();
      Wait(std::chrono::seconds(pause == 3 ? 100 : 6));
    }
    Check();
  }

 private:
  bool Happens(uint64_t one_in) { return stormy_ && dice_.Below(one_in) == 0; }

  Reporting ReportingFor(size_t client, std::optional<std::string> item) {
    Reporting reporting = ReportingOf(std::move(item));
    reporting.outbox = &outboxes_[client];
    reporting.checker = &checker_;
    return reporting;
  }

  // Calls go to the other replica from now on. This one keeps those that it has taken.
  void Switch() {
    std::swap(collector, twin_);
    at_twin_ = !at_twin_;
  }

  void Restart() {
    while (!StartServer(at_twin_ ? twin_faulty_ : faulty_).ok()) continue;
    store_failed_ = false;
  }

  void ReviveHolder(size_t i) {
    if (holders[i].conversation->ended()) Must(StartHolder(i));
  }

  void Step() {
    if (has_twin_ && dice_.Below(3) == 0) Switch();
    now += std::chrono::milliseconds(dice_.Below(60));
    const size_t client = dice_.Below(kScheduledClients);
    const size_t holder = dice_.Below(holders.size());
    const bool of_client = dice_.Below(5) == 0;
    Party& party = of_client ? clients[client] : holders[holder];
    if (Happens(20) && party.call) {
      // The request has been taken, or may yet be, and its reply never comes.
      party.call.reset();
      ++totals_.lost;
    }
    Move(party);
    ReviveHolder(holder);
    if (Happens(30) && !sent_.empty()) {
      Dispatch(*collector, sent_[dice_.Below(sent_.size())], [](const auto& /*reply*/) {});
    }
    if (Happens(150)) {
      Must(StartHolder(holder));
      ++totals_.holder_kills;
    }
    if (Happens(30) && !outboxes_[client].kept.empty()) {
      clients[client] = {
          std::make_unique<Reporter>(ReportingFor(client, {}), ReplayableRandom(++seed))};
    }
    if (dice_.Below(2) == 0) collector->Tend();
    if (dice_.Below(8) == 0 && !result) result = collector->Deliver();
    // A failed write is the moment of a crash, or else the server has to recover by itself.
    if (result || (std::exchange(store_failed_, false) && Happens(2)) || Happens(200)) {
      Restart();
      ++totals_.server_kills;
    }
  }

  static void ExpectSame(std::optional<std::string>& first, const std::string& now) {
    EXPECT_EQ(first.value_or(now), now);
    first = now;
  }

  void Watch(const Request& request) {
    sent_.push_back(request);
    const auto* work = std::get_if<v1::WorkRequest>(&request);
    for (size_t i = 0; i < holders.size() && work != nullptr; ++i) {
      if (work->answer().has_released() && IsFrom(i, *work)) {
        ExpectSame(answers_[{work->answer().plan_digest(), i}], work->answer().released().sum());
      }
    }
    for (size_t i = 0; i < kScheduledClients; ++i) {
      if (!outboxes_[i].kept.empty()) ExpectSame(keys_[i], outboxes_[i].kept[0].report.key());
    }
  }

  bool IsFrom(size_t holder, const v1::WorkRequest& work) const {
    const Request* request = holders[holder].conversation->request();
    const auto* own = request != nullptr ? std::get_if<v1::WorkRequest>(request) : nullptr;
    return own != nullptr && own->session() == work.session();
  }

  // A batch's counts, less each holder's noise.
  std::vector<Element> ExactCounts(const BatchSum& sum) {
    const auto batch = Must(Batch::FromBytes(PlanToBytes(sum.plan)));
    const std::string digest = ToString(batch->digest);
    const std::vector<PublicKey> list = Must(SplitKeys(lists_.at(digest).value_or(""), 99));
    std::vector<Element> counts = sum.cells;
    for (uint32_t i = 0; i < holders.size(); ++i) {
      const auto& vault = dynamic_cast<const FaultyVault&>(*holders[i].vault);
      const BatchRecord record = Must(RecordFromBytes(vault.first_records.at(batch->digest)));
      std::vector<Element> cells(batch->layout.cells());
      AddMasks({*batch, record.batch_key, std::get<BatchRecord::Keys>(record.state), i}, list, 1,
               cells);
      AddElements(counts, cells);
      cells.resize(batch->layout.released_cells());
      Must(UnpackElements(answers_.at({digest, i}).value_or(""), "the answer", cells));
      SubtractElements(counts, cells);
    }
    return counts;
  }

  void Check() {
    std::vector<Element> counts(options.task.domain.size);
    uint32_t included = 0;
    ASSERT_EQ(Must(store->ListRounds()).size(), published.size());
    for (const auto& [number, tally] : published) {
      AddElements(counts, ExactCounts(*tally.batch()));
      included += tally.included();
      EXPECT_EQ(tally.batch()->rejected, 0);
    }
    for (size_t i = 0; i < kScheduledClients; ++i) {
      const absl::Status& status = clients[i].conversation->status();
      ASSERT_TRUE(status.ok() || absl::IsAborted(status)) << status;
      EXPECT_EQ(counts[i], status.ok() ? 1 : 0) << "client " << i;
      ++(status.ok() ? totals_.acknowledged : totals_.too_late);
      included -= counts[i];
    }
    EXPECT_EQ(included, 0);
  }

  const bool has_twin_;  // A second replica.
  CrashTotals& totals_;
  Random dice_;
  bool stormy_ = true;
  bool store_failed_ = false;
  const Fails fails_ = [this] {
    const bool fails = Happens(50);
    store_failed_ |= fails;
    return fails;
  };
  FaultyStore faulty_{*store, fails_};
  std::unique_ptr<Store> twin_store_ = has_twin_ ? database.Open() : nullptr;
  FaultyStore twin_faulty_{has_twin_ ? *twin_store_ : *store, fails_};
  std::unique_ptr<Collector> twin_;
  bool at_twin_ = false;
  OfferChecker checker_;
  std::array<MemoryOutbox, kScheduledClients> outboxes_;
  std::array<std::optional<std::string>, kScheduledClients> keys_;
  std::vector<Request> sent_;
  std::map<std::string, std::optional<std::string>> lists_;
  std::map<std::pair<std::string, size_t>, std::optional<std::string>> answers_;
};

TEST(CrashSchedules, CountEachAcknowledgedReportOnceAndGiveEachBatchOneAnswer) {
  // PostgreSQL is slower, but the averages below need this many, under a sanitizer too.
  const uint64_t schedules = TestDatabase::postgres() != nullptr ? 40 : kSchedules;
  CrashTotals totals;
  for (uint64_t number = 0; number < schedules && !HasFailure(); ++number) {
    SCOPED_TRACE(absl::StrCat("schedule ", number));
    CrashSchedule(number, totals).Run();
  }
  // The schedules are as hard as they are meant to be, and most reports still get through.
  EXPECT_GT(totals.server_kills, 2 * schedules);
  EXPECT_GT(totals.holder_kills, 2 * schedules);
  EXPECT_GT(totals.lost, 5 * schedules);
  EXPECT_TRUE(totals.too_late > 0 || schedules < 100);
  EXPECT_GT(totals.acknowledged, schedules * kScheduledClients * 3 / 4);
}

}  // namespace
}  // namespace hushtally
