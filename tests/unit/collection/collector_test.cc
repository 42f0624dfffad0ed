#include "common/collection/elements.h"
#include "library/simulation/lies.h"
#include "server/decode/query.h"
#include "server/result/result_json.h"
#include "tests/support/faulty_store.h"
#include "tests/support/memory_collection.h"

namespace hushtally {
namespace {

using std::chrono::days;
using std::chrono::seconds;
using ::testing::ElementsAre;

class CollectorTest : public testing::Test, protected MemoryCollection {
 protected:
  CollectorTest() : MemoryCollection(2) { options.task.domain = Domain::Integers(3); }

  // A report for the batch on offer, which is not sent.
  v1::Report Prepare(const std::string& item) {
    Reporter reporter(ReportingOf(item), ReplayableRandom(++seed));
    reporter.OnReply(Call(*reporter.request()));
    Must(reporter.ended() ? reporter.status() : absl::OkStatus());
    return std::get<v1::Report>(*reporter.request());
  }

  void Fill(const char* item = "1") {
    for (uint32_t i = 0; i < options.clients; ++i) Must(Submit(item));
  }

  absl::Status OfferStatus() const {
    v1::OfferRequest request;
    request.set_protocol_version(kProtocolVersion);
    return collector->GetOffer(request).status();
  }

  size_t KeysKept(size_t holder) const {
    size_t keys = 0;
    for (const Digest& name : Must(holders[holder].vault->List())) {
      const BatchRecord record =
          Must(RecordFromBytes(Must(holders[holder].vault->Get(name)).bytes));
      keys += std::holds_alternative<BatchRecord::Keys>(record.state) ? 1 : 0;
    }
    return keys;
  }
};

TEST_F(CollectorTest, RollsOnBySizeAndByTimeAndOpensNoBatchTooMany) {
  options.batches = 2;
  Start();
  for (const char* item : {"0", "2", "2", "no number"}) Must(Submit(item));
  Must(Submit("1"));
  EXPECT_TRUE(published.empty());
  Wait(seconds(2));
  EXPECT_THAT(CountsOf(1), ElementsAre(1, 0, 2));
  EXPECT_EQ(published[1].included(), 4);
  EXPECT_EQ(KeysKept(0), 1);
  Wait(seconds(98));
  EXPECT_TRUE(absl::IsAborted(Submit("1")));
  Wait(seconds(2));
  EXPECT_THAT(CountsOf(2), ElementsAre(0, 1, 0));
  EXPECT_EQ(result, absl::OkStatus());
  EXPECT_EQ(KeysKept(0) + KeysKept(1), 0);
}

TEST_F(CollectorTest, TakesLateReportsInTheGraceAndRepeatsUntilExpiry) {
  options.batches = 0;
  Start();
  const v1::Report late = Prepare("0");
  const v1::Report too_late = Prepare("2");
  Fill();
  Wait(seconds(1));
  Must(Call(late));
  Must(Call(late));
  v1::Report other = too_late;
  other.set_key(late.key());
  EXPECT_THAT(Call(other), FailsWith("same key"));
  Wait(seconds(1));
  EXPECT_THAT(CountsOf(1), ElementsAre(1, 4, 0));
  EXPECT_THAT(Call(too_late), FailsWith("too late"));
  Must(StartServer(*store));
  Must(Call(late));
  EXPECT_THAT(Call(other), FailsWith("same key"));
  Wait(days(8));
  EXPECT_THAT(Call(late), FailsWith("unknown"));
}

TEST_F(CollectorTest, RefusesWhatIsMalformedAndStoresNoneOfIt) {
  Start();
  const v1::Report sound = Prepare("0");
  const auto edited = [&](const std::function<void(v1::Report&)>& edit) {
    v1::Report report = sound;
    edit(report);
    return Call(report);
  };
  EXPECT_THAT(edited([](auto& r) { r.mutable_cells()->pop_back(); }), FailsWith("size of"));
  EXPECT_THAT(edited([](auto& r) { r.mutable_proof()->append("abc"); }), FailsWith("size of"));
  EXPECT_THAT(edited([](auto& r) { r.mutable_cells()->replace(3, 3, "\xFD\xFF\xFF"); }),
              FailsWith("not below the modulus"));
  EXPECT_THAT(edited([](auto& r) { r.mutable_proof()->replace(0, 3, "\xFF\xFF\xFF"); }),
              FailsWith("not below the modulus"));
  EXPECT_THAT(edited([](auto& r) { r.clear_seed(); }), FailsWith("seed"));
  EXPECT_THAT(edited([](auto& r) { (*r.mutable_batch_id())[0] ^= 1; }), FailsWith("unknown"));
  Must(Call(sound));
}

TEST_F(CollectorTest, RejectsExactlyTheLiarsInEveryEncoding) {
  for (const Encoding& encoding : BatchEncodings()) {
    options.task.encoding = encoding;
    if (encoding.finds_strings) options.task.domain = Domain::Strings(1, false, true);
    options.clients = 2 * kLies.size() + 1;
    Start();
    for (const Lie lie : kLies) {
      Reporting reporting = ReportingOf("2");
      reporting.make = std::bind_front(MakeLie, lie);
      Must(Submit(reporting));
      Must(Submit("1"));
    }
    v1::Report low_order = Prepare("2");
    low_order.set_key(std::string(32, '\0'));
    Must(Call(low_order));
    Wait(seconds(2));
    const Tally& tally = published.rbegin()->second;
    EXPECT_EQ(tally.encoding(), encoding);
    EXPECT_EQ(tally.batch()->included, kLies.size());
    EXPECT_EQ(tally.batch()->rejected, kLies.size() + 1);
    const Dictionary both = Must(Dictionary::FromItems({"1", "2"}));
    const Histogram histogram = Must(Query({&tally, 1}, &both, Listing::kAll));
    EXPECT_EQ(histogram.rows[0].item, "1");
    EXPECT_NEAR(histogram.rows[0].count, kLies.size(), 0.3);
    EXPECT_NEAR(histogram.rows[1].count, 0, 0.3);
  }
}

TEST_F(CollectorTest, ServesClientsWhileAHolderIsAwayUpToTheLimit) {
  options.batches = 3;
  options.max_waiting = 6;
  Start();
  holders[1].away = true;
  Fill();
  const v1::Report extra = Prepare("0");
  for (int i = 0; i < 2; ++i) Must(Submit("2"));
  EXPECT_THAT(OfferStatus(), FailsWith("try later"));
  EXPECT_TRUE(absl::IsResourceExhausted(Call(extra).status()));
  Wait(seconds(50));
  EXPECT_TRUE(published.empty());
  holders[1].away = false;
  Settle();
  EXPECT_THAT(CountsOf(1), ElementsAre(0, 4, 0));
  Must(Call(extra));
}

TEST_F(CollectorTest, ReportsThatCannotBeWrittenDoNotHoldUpTheChecks) {
  bool full = false;
  FaultyStore faulty(*store, [&] { return std::exchange(full, false); });
  Start();
  Must(StartServer(faulty));
  const v1::Report extra = Prepare("0");
  holders[0].away = true;
  Fill();
  full = true;
  holders[0].away = false;
  for (int second = 0; second < 3; ++second) {
    EXPECT_THAT(Call(extra), FailsWith("try later"));
    Wait(seconds(1));
  }
  EXPECT_THAT(CountsOf(1), ElementsAre(0, 4, 0));
}

TEST_F(CollectorTest, AbandonsABatchThatIsTooSmallAndHasItsKeysErased) {
  options.min_clients = 3;
  Start();
  for (int i = 0; i < 2; ++i) Must(Submit("1"));
  Wait(seconds(100));
  Wait(seconds(2));
  EXPECT_THAT(result.value_or(absl::OkStatus()), FailsWith("2 accepted reports"));
  EXPECT_TRUE(published.empty());
  EXPECT_EQ(KeysKept(0) + KeysKept(1), 0);
}

TEST_F(CollectorTest, ABatchExpiresAWeekAfterItIsDueToClose) {
  Start();
  holders[1].away = true;
  Fill();
  Wait(days(7));
  EXPECT_EQ(result, std::nullopt);
  Wait(seconds(102));
  EXPECT_THAT(result.value_or(absl::OkStatus()), FailsWith("expired"));
  Must(holders[1].holder->EraseExpired());
  EXPECT_TRUE(Must(holders[1].vault->List()).empty());
}

TEST_F(CollectorTest, AHolderThatLosesItsStateCostsOnlyTheBatchOnOffer) {
  options.batches = 2;
  Start();
  Must(Submit("0"));
  holders[1].vault = std::make_unique<MemoryVault>();
  Must(StartHolder(1));
  Settle();
  Must(StartServer(*store));
  Fill();
  Wait(seconds(2));
  EXPECT_THAT(CountsOf(1), ElementsAre(0, 4, 0));
  EXPECT_THAT(result.value_or(absl::OkStatus()), FailsWith("has lost its key"));
}

TEST_F(CollectorTest, ABatchOfHoldersThatAreReplacedLeavesTheOfferAtOnce) {
  options.batches = 0;
  Start();
  Must(Submit("0"));
  options.holders.pop_back();
  Must(StartServer(*store));
  Fill();
  Wait(seconds(2));
  ASSERT_EQ(published.size(), 2);
  for (const auto& [number, tally] : published) {
    EXPECT_EQ(tally.included(), tally.batch()->plan.holders.size() == 2 ? 1 : 4);
  }
}

TEST_F(CollectorTest, PublishesNothingIfTheMasksDoNotCancel) {
  on_request = [](Request& request) {
    auto* work = std::get_if<v1::WorkRequest>(&request);
    if (work == nullptr || !work->answer().has_released()) return;
    std::string& sum = *work->mutable_answer()->mutable_released()->mutable_sum();
    sum.replace(sum.size() - 3, 3, "abc");
  };
  Start();
  Fill();
  Wait(seconds(2));
  EXPECT_TRUE(published.empty());
  EXPECT_THAT(result.value_or(absl::OkStatus()), FailsWith("do not cancel"));
}

TEST_F(CollectorTest, CarriesOnToItsGoalAndThenBeginsAfresh) {
  options.batches = 2;
  Start();
  Fill();
  Must(Submit("0"));
  Wait(seconds(2));
  // The batch on offer keeps its plan.
  options.clients = options.min_clients = 5;
  Must(StartServer(*store));
  for (int i = 0; i < 3; ++i) Must(Submit("2"));
  Wait(seconds(2));
  EXPECT_THAT(CountsOf(2), ElementsAre(1, 0, 3));
  EXPECT_EQ(result, absl::OkStatus());
  Must(StartServer(*store));
  Fill("0");
  Wait(seconds(2));
  EXPECT_THAT(CountsOf(3), ElementsAre(5, 0, 0));
  options.name = "other";
  EXPECT_THAT(StartServer(*store), FailsWith("has the collection test"));
}

TEST_F(CollectorTest, AResultThatWasNotTakenIsGivenAgain) {
  const auto publish = std::exchange(options.publish, [](auto&&...) { return Invalid("full"); });
  Start();
  Fill();
  Wait(seconds(2));
  EXPECT_EQ(result, Invalid("full"));
  options.publish = publish;
  Must(StartServer(*store));
  Settle();
  EXPECT_THAT(CountsOf(1), ElementsAre(0, 4, 0));
  EXPECT_EQ(result, absl::OkStatus());
}

TEST_F(CollectorTest, ATokenGetsOneReportABatch) {
  options.batches = 2;
  options.clients = 2;
  Start();
  std::vector<v1::Report> reports = {Prepare("0"), Prepare("0")};
  Random random = ReplayableRandom(0);
  const std::vector<std::string> tokens = Must(store->Issue(2, random));
  options.admit = [this](std::string_view token) { return store->Admit(token); };
  Must(StartServer(*store));
  EXPECT_THAT(Call(reports[0]), FailsWith("token"));
  for (v1::Report& report : reports) report.set_token(tokens[0]);
  Must(Call(reports[0]));
  Must(Call(reports[0]));
  EXPECT_THAT(Call(reports[1]), FailsWith("has been used"));
  Reporting reporting = ReportingOf("1");
  reporting.token = tokens[0];
  const absl::Status refusal = Submit(reporting);
  EXPECT_THAT(refusal, FailsWith("has been used"));
  EXPECT_THAT(refusal, testing::Not(FailsWith("spend")));
  reports[1].set_token(tokens[1]);
  Must(Call(reports[1]));
  Must(Submit(reporting));
}

TEST_F(CollectorTest, AChallengeHoldsAtAnyReplicaForAFewMinutes) {
  Start();
  const std::unique_ptr<Store> own = database.Open();
  const auto other = Must(Collector::Create(options, *own, ReplayableRandom(0)));
  v1::ChallengeRequest ask;
  ask.set_protocol_version(kProtocolVersion);
  ask.set_name("test");
  const auto log_in_after = [&](seconds delay) {
    now += seconds(1);
    const v1::Challenge challenge = Must(collector->GetChallenge(ask));
    now += delay;
    return other->LogIn(Must(holders[0].holder->LogIn(challenge)));
  };
  EXPECT_THAT(log_in_after(seconds(301)), FailsWith("fresh"));
  const std::string session = Must(log_in_after(seconds(299))).session();
  Must(collector->CheckSession(session));
  Must(log_in_after(seconds(0)));
  EXPECT_THAT(collector->CheckSession(session), FailsWith("log in again"));
}

TEST_F(CollectorTest, OnlyAHolderWithAFreshChallengeGetsWork) {
  Start();
  v1::ChallengeRequest ask;
  ask.set_protocol_version(kProtocolVersion);
  EXPECT_THAT(collector->GetChallenge(ask), FailsWith("--name"));
  ask.set_name("test");
  const v1::Challenge challenge = Must(collector->GetChallenge(ask));
  const v1::LoginRequest login = Must(holders[0].holder->LogIn(challenge));
  v1::LoginRequest forged = login;
  forged.set_identity(ToString(options.holders[1]));
  EXPECT_THAT(collector->LogIn(forged), FailsWith("signature"));
  forged.set_identity(ToString(IdentityOf(SigningKeyOf(9))));
  EXPECT_THAT(collector->LogIn(forged), FailsWith("is not a --holder"));
  v1::Challenge invented = challenge;
  (*invented.mutable_challenge())[1] = 1;
  EXPECT_THAT(collector->LogIn(Must(holders[0].holder->LogIn(invented))), FailsWith("fresh"));
  Must(collector->LogIn(login));
  EXPECT_THAT(collector->LogIn(login), FailsWith("fresh"));
  EXPECT_TRUE(absl::IsUnauthenticated(Call(v1::WorkRequest()).status()));
}

TEST_F(CollectorTest, ItsResultIsSavedAndAddsUpWithARoundOfTheSameDictionary) {
  const auto dictionary =
      std::make_shared<const Dictionary>(Must(Dictionary::FromItems({"ash", "oak"})));
  options.task.dictionary = dictionary;
  options.task.domain = dictionary->AsDomain();
  Start();
  for (const char* item : {"oak", "oak", "ash", "elm"}) Must(Submit(item));
  Wait(seconds(2));
  Tally round;
  round.round() = {
      {.domain = dictionary->AsDomain(), .cohort = {3, 3, 0}, .graph = {2, 2}}, 3, {0, 3, 0}};
  round.dictionary = dictionary;
  Result both;
  both.tallies = {published.at(1), round};
  const Result read = Must(ResultFromJson(ResultToJson(both)));
  const Histogram histogram = Must(Query(read.tallies, nullptr, Listing::kStandingOut));
  EXPECT_EQ(histogram.rows.at(0).item, "oak");
  EXPECT_EQ(histogram.rows.at(0).count, 5);
  EXPECT_EQ(histogram.unlisted.value_or(Estimate()).count, 1);
}

}  // namespace
}  // namespace hushtally
