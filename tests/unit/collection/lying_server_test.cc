// The test is the server, and the holder and the clients are real.
#include <future>

#include "client/collection/report.h"
#include "common/collection/elements.h"
#include "common/collection/planner.h"
#include "holder/storage/holder_folder.h"
#include "tests/support/disk.h"
#include "tests/support/memory_collection.h"

namespace hushtally {
namespace {

using std::string_literals::operator""s;

class BreakableVault final : public MemoryVault {
 public:
  absl::Status Put(const Digest& name, std::string_view record) override {
    return broken ? absl::InternalError("the disk is full") : MemoryVault::Put(name, record);
  }

  bool broken = false;
};

class EpsilonLedger final : public Ledger {
 public:
  absl::Status Covers(Guarantee /*cost*/) override { return absl::OkStatus(); }
  absl::Status Spend(Guarantee cost) override {
    spent += cost.epsilon;
    return absl::OkStatus();
  }

  double spent = 0;
};

class LyingServer : public testing::Test {
 protected:
  LyingServer() {
    options_.policy = std::bind_front(CheckGuarantee, Policy());
    StartHolder();
    Task task;
    task.domain = Domain::Integers(2);
    task.epsilon = 1;
    plan_ = Must(MakeBatchPlan(task, 10, 1));
    plan_.name = options_.name;
    plan_.holders = {holder_->identity()};
    plan_.expires = std::chrono::system_clock::to_time_t(now_ + std::chrono::days(8));
    plan_.verify_key_hash = HashVerifyKey(verify_key_);
  }

  void StartHolder() {
    holder_ = Must(Holder::Open(options_, SigningKeyOf(0), vault_, ReplayableRandom(random_())));
  }

  // Where a test wants to see exact counts, everybody accepts a plan whose noise never shows.
  void DoWithoutNoise() {
    options_ = LenientHolder(now_);
    StartHolder();
    policy_ = kAnyPlan;
    plan_.noise = DiscreteLaplace{100, 1};
  }

  std::shared_ptr<const Batch> batch() const { return Must(Batch::FromBytes(PlanToBytes(plan_))); }

  v1::Work NewWork() const {
    v1::Work work;
    work.set_plan_digest(ToString(batch()->digest));
    return work;
  }

  v1::Answer Open(const VerifyKey& verify_key) {
    v1::Work work;
    work.mutable_open()->set_plan(PlanToBytes(plan_));
    work.mutable_open()->set_verify_key(ToString(verify_key.bytes()));
    return Must(holder_->Answer(work));
  }

  v1::BatchOffer Offer() {
    v1::BatchOffer offer;
    offer.set_protocol_version(kProtocolVersion);
    offer.set_plan(PlanToBytes(plan_));
    *offer.add_keys() = Open(verify_key_).opened();
    return offer;
  }

  Reporter Client(const std::string& item) {
    Reporting reporting;
    reporting.items = {item};
    reporting.holders = {holder_->identity()};
    reporting.policy = policy_;
    reporting.ledger = &ledger_;
    reporting.outbox = &outbox_;
    reporting.pacer = options_.pacer;
    reporting.calendar = options_.calendar;
    outbox_.kept.clear();
    return {std::move(reporting), ReplayableRandom(random_())};
  }

  absl::StatusOr<v1::Report> ReportOf(const std::string& item, const v1::BatchOffer& offer) {
    Reporter client = Client(item);
    client.OnReply(Reply(offer));
    if (client.ended()) return client.status();
    return std::get<v1::Report>(*client.request());
  }

  // The part of `list` from `begin` to `end`.
  v1::Work Part(const std::vector<std::string>& list, size_t begin, size_t end) const {
    v1::Work work = NewWork();
    v1::Work::Release& part = *work.mutable_release();
    Sha256 hash = StartListDigest(batch()->digest);
    for (const std::string& key : list) hash.Add(AsBytes(key));
    part.set_list_digest(ToString(hash.Finish()));
    if (begin > 0) part.set_after(list[begin - 1]);
    for (size_t i = begin; i < end; ++i) *part.mutable_keys() += list[i];
    part.set_last(end == list.size());
    return work;
  }

  v1::Answer Release(const std::vector<std::string>& list) {
    return Must(holder_->Answer(Part(list, 0, list.size())));
  }

  std::vector<std::string> SortedKeys(int count) {
    std::vector<std::string> keys(count);
    const v1::BatchOffer offer = Offer();
    for (std::string& key : keys) key = Must(ReportOf("0", offer)).key();
    std::ranges::sort(keys);
    return keys;
  }

  // The two counted cells of `times` a report, plus the holder's answer.
  std::array<int64_t, 2> Unmasked(const v1::Report& report, int times,
                                  const v1::Answer& answer) const {
    std::vector<Element> cells(batch()->layout.cells());
    std::vector<Element> sum(batch()->layout.released_cells());
    Must(UnpackElements(report.cells(), "cells", cells));
    Must(UnpackElements(answer.released().sum(), "sum", sum));
    const auto at = [&](int i) {
      return (int64_t{times} * cells[i] + sum[i] + 999) % kReportPrime - 999;
    };
    return {at(0), at(1)};
  }

  Date now_ = kSomeDay;
  Random random_ = ReplayableRandom(7);
  HolderOptions options_ = LenientHolder(now_);
  BreakableVault vault_;
  std::unique_ptr<Holder> holder_;
  const VerifyKey verify_key_ = random_.NewSecret<VerifyKey>();
  BatchPlan plan_;
  Policy policy_;
  EpsilonLedger ledger_;
  MemoryOutbox outbox_;
};

// Two answers would give the difference of two lists, or fresh noise to average away.
TEST_F(LyingServer, GetsOneReleaseOnly) {
  const std::vector<std::string> keys = SortedKeys(2);
  const v1::BatchOffer offer = Offer();
  const std::string sum = Release(keys).released().sum();
  ASSERT_FALSE(sum.empty());
  for (int attempt = 0; attempt < 10; ++attempt) {
    EXPECT_EQ(Offer().SerializeAsString(), offer.SerializeAsString());
    EXPECT_TRUE(Release({keys[0]}).refusal().key_gone());
    EXPECT_EQ(Release(keys).released().sum(), sum);
    StartHolder();
  }
}

TEST_F(LyingServer, GetsOneOfManyRacingReleases) {
  options_.pacer.sleep_until = [](Time /*time*/) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  };
  StartHolder();
  std::vector<std::future<v1::Answer>> answers;
  for (const std::string& key : SortedKeys(4)) {
    answers.push_back(std::async(std::launch::async, [this, key] { return Release({key}); }));
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  EXPECT_EQ(
      std::ranges::count_if(answers, [](auto& answer) { return answer.get().has_released(); }), 1);
}

TEST_F(LyingServer, CannotFinishAListAfterAnotherOrAfterErasure) {
  for (const bool erase : {false, true}) {
    random_.Fill(plan_.batch_id);
    const std::vector<std::string> keys = SortedKeys(3);
    EXPECT_EQ(Must(holder_->Answer(Part(keys, 0, 2))).resume().after(), keys[1]);
    v1::Work between = Part({keys[0]}, 0, 1);
    if (erase) between.mutable_erase();
    EXPECT_FALSE(Must(holder_->Answer(between)).has_refusal());
    Open(verify_key_);
    EXPECT_TRUE(Must(holder_->Answer(Part(keys, 2, 3))).refusal().key_gone());
  }
}

TEST_F(LyingServer, GetsNoAnswerThatIsNotOnTheHoldersDisk) {
  const std::vector<std::string> keys = SortedKeys(1);
  vault_.broken = true;
  EXPECT_THAT(holder_->Answer(Part(keys, 0, 1)), FailsWith("full"));
  vault_.broken = false;
  EXPECT_THAT(holder_->Answer(Part(keys, 0, 1)), FailsWith("full"));
}

TEST_F(LyingServer, FindsNoSecondProcessOnTheHoldersFolder) {
  const ScratchFolder folder;
  const auto first = Must(FileVault::Open(folder.path(), "test"));
  EXPECT_THAT(FileVault::Open(folder.path(), "test"), FailsWith("locked"));
}

// A report that counts a thousand times stands out from any noise.
TEST_F(LyingServer, CannotRepeatAKey) {
  const std::vector<std::string> keys = SortedKeys(2);
  EXPECT_TRUE(Release({keys[0], keys[0]}).has_refusal());
  EXPECT_TRUE(Release({keys[0], keys[1], keys[0]}).has_refusal());
  EXPECT_TRUE(Must(holder_->Answer(Part({keys[0], keys[0]}, 0, 1))).has_resume());
  EXPECT_TRUE(Must(holder_->Answer(Part({keys[0], keys[0]}, 1, 2))).has_refusal());
  // A part that is sent twice counts once.
  EXPECT_TRUE(Must(holder_->Answer(Part(keys, 0, 1))).has_resume());
  EXPECT_TRUE(Must(holder_->Answer(Part(keys, 0, 1))).has_resume());
  EXPECT_TRUE(Must(holder_->Answer(Part(keys, 1, 2))).has_released());
}

TEST_F(LyingServer, GetsAnUnrelatedMaskForAReEncodedKey) {
  DoWithoutNoise();
  const v1::Report report = Must(ReportOf("1", Offer()));
  std::string twin = report.key();
  twin[31] = static_cast<char>(twin[31] | 0x80);  // X25519 ignores this bit.
  const auto [zero, one] = Unmasked(report, 2, Release({report.key(), twin}));
  EXPECT_GT(std::abs(zero) + std::abs(one), 100);

  random_.Fill(plan_.batch_id);
  const v1::Report honest = Must(ReportOf("1", Offer()));
  EXPECT_THAT(Unmasked(honest, 1, Release({honest.key()})), testing::ElementsAre(0, 1));
}

TEST_F(LyingServer, CannotSwapTheBatchKey) {
  v1::BatchOffer offer = Offer();
  const PublicKey own = PublicKeyOf(random_.NewSecret<PrivateKey>());
  offer.mutable_keys(0)->set_batch_key(ToString(own));
  EXPECT_THAT(ReportOf("1", offer), FailsWith("signature"));
  EXPECT_EQ(ledger_.spent, 0);
}

TEST_F(LyingServer, CannotStandInForTheHolder) {
  const SigningKey own = SigningKeyOf(5);
  plan_.holders = {IdentityOf(own)};
  v1::BatchOffer offer = Offer();
  const PublicKey key = PublicKeyOf(random_.NewSecret<PrivateKey>());
  offer.mutable_keys(0)->set_batch_key(ToString(key));
  offer.mutable_keys(0)->set_signature(Sign(own, OfferText(batch()->digest, key)));
  EXPECT_THAT(ReportOf("1", offer), FailsWith("not among"));
  plan_.holders.push_back(holder_->identity());
  offer.set_plan(PlanToBytes(plan_));
  offer.mutable_keys(0)->set_signature(Sign(own, OfferText(batch()->digest, key)));
  EXPECT_THAT(ReportOf("1", offer), FailsWith("one key for each"));
}

// Two points of one wire would remove its blinder.
TEST_F(LyingServer, CannotOpenAProofAtASecondPoint) {
  const auto second = random_.NewSecret<VerifyKey>();
  EXPECT_TRUE(Open(second).has_refusal());
  v1::Work check = NewWork();
  check.mutable_check()->set_keys(SortedKeys(1)[0]);
  const std::string opening = Must(holder_->Answer(check)).openings().shares(0);
  EXPECT_TRUE(Open(second).has_refusal());
  StartHolder();
  check.mutable_check()->set_ticket(5);
  EXPECT_EQ(Must(holder_->Answer(check)).openings().shares(0), opening);
}

TEST_F(LyingServer, CannotHaveAnOfferSignedAsAChallenge) {
  // The worst case: the name is as long as a key, so a login has the very fields of an offer.
  plan_.name = options_.name = std::string(32, 'k');
  StartHolder();
  v1::BatchOffer offer = Offer();
  v1::Challenge challenge;
  challenge.set_challenge(ToString(batch()->digest));
  offer.mutable_keys(0)->set_batch_key(plan_.name);
  offer.mutable_keys(0)->set_signature(Must(holder_->LogIn(challenge)).signature());
  EXPECT_THAT(ReportOf("1", offer), FailsWith("signature"));
  challenge.set_challenge(OfferText(batch()->digest, PublicKey{9}));
  EXPECT_THAT(holder_->LogIn(challenge), FailsWith("32 bytes"));
}

TEST_F(LyingServer, CannotShowTheClientAnotherPlanThanTheHolder) {
  v1::BatchOffer offer = Offer();
  plan_.noise = DiscreteLaplace{1, 100};
  offer.set_plan(PlanToBytes(plan_));
  EXPECT_THAT(ReportOf("1", offer), FailsWith("signature"));
}

TEST_F(LyingServer, CannotGetAWeakPlanPastTheHolder) {
  plan_.noise = DiscreteLaplace{2, 1};
  EXPECT_THAT(Open(verify_key_).refusal().reason(), testing::HasSubstr("max_epsilon"));
  plan_.noise = DiscreteGaussian{100, 0.1};
  EXPECT_THAT(Open(verify_key_).refusal().reason(), testing::HasSubstr("max_delta"));
  // Together these four would be enough, but three are the server's own.
  plan_.noise = DiscreteGaussian{7, 1e-5};
  for (int i = 1; i < 4; ++i) plan_.holders.push_back(IdentityOf(SigningKeyOf(i)));
  EXPECT_THAT(Open(verify_key_).refusal().reason(), testing::HasSubstr("max_epsilon"));
}

TEST_F(LyingServer, CannotGetAWeakPlanPastTheClient) {
  DoWithoutNoise();
  policy_ = Policy();
  EXPECT_THAT(ReportOf("1", Offer()), FailsWith("--max-epsilon"));
}

TEST_F(LyingServer, CannotOpenWhatIsNotTheHoldersToOpen) {
  const BatchPlan sound = plan_;
  const auto refusal = [&](const std::function<void()>& edit) {
    plan_ = sound;
    edit();
    return Open(verify_key_).refusal().reason();
  };
  using testing::HasSubstr;
  EXPECT_THAT(refusal([&] { plan_.name = "other"; }), HasSubstr("collection other"));
  EXPECT_THAT(refusal([&] { plan_.holders[0][0] ^= 1; }), HasSubstr("does not name"));
  EXPECT_THAT(refusal([&] { plan_.expires -= 8 * 86'400; }), HasSubstr("expired"));
  EXPECT_THAT(refusal([&] { plan_.expires += 393 * 86'400; }), HasSubstr("400 days"));
  for (int i = 0; i < 64; ++i) EXPECT_EQ(refusal([&] { plan_.clients += i; }), "");
  EXPECT_THAT(refusal([&] { plan_.clients += 64; }), HasSubstr("64 batch keys"));
}

TEST_F(LyingServer, LearnsNoMoreFromABatchOfOneThanEpsilonAllows) {
  constexpr int kTrials = 400;
  int right = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    random_.Fill(plan_.batch_id);
    const v1::Report report = Must(ReportOf(absl::StrCat(trial % 2), Offer()));
    const v1::Answer answer = Release({report.key()});
    // The spare cell would tell, without noise, whether the client has an item.
    ASSERT_EQ(answer.released().sum().size(), kElementBytes * (batch()->layout.cells() - 1));
    const auto [zero, one] = Unmasked(report, 1, answer);
    right += (one > zero) == (trial % 2 == 1) ? 1 : 0;
  }
  EXPECT_LT(right, kTrials * M_E / (1 + M_E));
  EXPECT_GT(right, kTrials / 2);
}

TEST_F(LyingServer, CannotTimeTheNoise) {
  std::vector<Duration> slots;
  Time clock;
  Duration work{};
  options_.pacer.clock = [&] { return std::exchange(clock, clock + work); };
  options_.pacer.sleep_until = [&](Time time) { slots.push_back(time - Time()); };
  StartHolder();
  for (const int milliseconds : {1, 90, 150}) {
    random_.Fill(plan_.batch_id);
    const std::vector<std::string> keys = SortedKeys(1);
    slots.pop_back();  // The client's.
    clock = {};
    work = std::chrono::milliseconds(milliseconds);
    Release(keys);
  }
  EXPECT_THAT(slots, testing::ElementsAre(slots.at(0), slots.at(0), 2 * slots.at(0)));
}

TEST_F(LyingServer, GetsNoSecondReportWhateverItAnswers) {
  const v1::BatchOffer offer = Offer();
  const absl::StatusOr<Reply> answers[] = {Aborted("too late"), absl::NotFoundError("which batch?"),
                                           Refused("no"), absl::InternalError("oops"),
                                           Reply(offer)};
  for (const absl::StatusOr<Reply>& answer : answers) {
    ledger_.spent = 0;
    Reporter client = Client("1");
    client.OnReply(Reply(offer));
    EXPECT_EQ(ledger_.spent, 1);
    EXPECT_EQ(outbox_.kept.at(0).report.SerializeAsString(),
              std::get<v1::Report>(*client.request()).SerializeAsString());
    client.OnReply(answer);
    EXPECT_EQ(client.request(), nullptr);
    EXPECT_THAT(client.status(), FailsWith("would spend again"));
    EXPECT_EQ(absl::IsAlreadyExists(client.status()), !outbox_.kept.empty());
  }
}

TEST_F(LyingServer, GetsAReportAfterTheSameWaitWhateverTheItem) {
  std::vector<Time> waits;
  options_.pacer = {[] { return Time(); }, [&](Time time) { waits.push_back(time); }};
  const v1::BatchOffer offer = Offer();
  for (const std::string& item : {"1"s, "7"s, "word"s, "\xFF"s, std::string(20'000, 'x')}) {
    EXPECT_EQ(Must(ReportOf(item, offer)).ByteSizeLong(), ReportBytes(plan_));
  }
  EXPECT_THAT(waits, testing::AllOf(testing::SizeIs(5), testing::Each(waits.at(0))));
}

TEST_F(LyingServer, IsNotSentTheKeptReportOfAnotherCollection) {
  Must(ReportOf("1", Offer()));
  const auto flush = [&](std::vector<Identity> pinned) {
    Reporting reporting{.holders = std::move(pinned), .server = "elsewhere:1", .outbox = &outbox_};
    reporting.calendar = options_.calendar;
    return Reporter(std::move(reporting), ReplayableRandom(0));
  };
  EXPECT_THAT(flush({}).status(), FailsWith("still kept"));
  EXPECT_TRUE(flush({IdentityOf(SigningKeyOf(5))}).ended());
  EXPECT_FALSE(flush({holder_->identity()}).ended());
}

TEST_F(LyingServer, CannotSendAwayAHolderThatHasLoggedIn) {
  for (const bool logged_in : {false, true}) {
    HolderLink link(*holder_, nullptr, nullptr);
    v1::Challenge challenge;
    challenge.set_challenge(std::string(32, 'c'));
    link.OnReply(Reply(challenge));
    if (logged_in) link.OnReply(Reply(v1::Login()));
    link.OnReply(absl::UnimplementedError(""));
    EXPECT_EQ(link.ended(), !logged_in);
  }
}

// Here the holder lies, and the server is honest. f and 1 - f pass the same test, so a holder that
// knew a wire's whole blinder could swap them for the item that it guesses, and watch the verdict.
TEST_F(LyingServer, NorCanALyingHolderTestAGuess) {
  const v1::BatchOffer offer = Offer();
  const auto own = batch();
  const ReceivedReport report = Must(Receive(Must(ReportOf("1", offer)), own.get()));
  const BatchRecord record = Must(RecordFromBytes(Must(vault_.Get(own->digest)).bytes));
  const auto& keys = std::get<BatchRecord::Keys>(record.state);
  ReportShare share(own->layout);
  Keystream stream = HolderStream(Agree(keys.batch_secret, report.key).value_or(SharedSecret()),
                                  own->digest, report.key, record.batch_key, 0);
  DrawElements(stream, share.all());
  const auto points = PointsOf(*own, verify_key_, report.key);
  std::vector<Element> opening = OpenShare(*own, share, points).values;
  std::vector<Element> sum(own->layout.cells());
  const auto passes = [&] {
    const std::string packed = PackElements(opening);
    return Must(
        Verifier(*own, verify_key_, sum).Add(report.view(), std::vector<std::string_view>{packed}));
  };
  EXPECT_TRUE(passes());
  std::ranges::fill(share.cells(), 0);
  share.cells()[1] = 1;
  const Element guess = OpenShare(*own, share, points).values[1];
  opening[1] = ReportField::FromSigned(int64_t{opening[1]} + 1 - 2 * int64_t{guess});
  EXPECT_FALSE(passes());
}

}  // namespace
}  // namespace hushtally
