#include "client/round/participant.h"

#include <deque>
#include <set>

#include "tests/support/memory_round.h"
#include "tests/support/memory_server.h"
#include "tests/support/sample_plans.h"

namespace hushtally {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

class CountingLedger : public Ledger {
 public:
  absl::Status Covers(Guarantee /*cost*/) override {
    return spent < uploads_allowed ? absl::OkStatus() : Refused("past the budget");
  }
  absl::Status Spend(Guarantee cost) override {
    HT_RETURN_IF_ERROR(Covers(cost));
    ++spent;
    return absl::OkStatus();
  }

  int uploads_allowed = 1;
  int spent = 0;
};

// One client under test, in rounds with three others.
class ParticipantTest : public testing::Test {
 protected:
  static Plan PrivatePlan() { return SamplePlans(4)[3]; }

  void Begin(const Plan& plan) {
    client_.emplace(submission_, ReplayableRandom(++seed_));
    StartServer(plan);
  }

  void StartServer(const Plan& plan) {
    server_.emplace(plan, ++seed_);
    server_->dictionary = dictionary_;
    others_.clear();
    for (int i = 0; i < 3; ++i)
      others_.emplace_back(LenientSubmission("1"), ReplayableRandom(++seed_));
  }

  // Runs the round until the client has ended or is about to send a `Message`.
  template <typename Message = v1::LeaveRequest>
  void RunUntil() {
    while (!client_->ended() && !std::holds_alternative<Message>(*client_->request())) {
      client_->OnReply(NextReply());
    }
  }

  // The server's first answer to the client's request that is not to wait.
  absl::StatusOr<Reply> NextReply() {
    for (;;) {
      absl::StatusOr<Reply> reply = server_->Answer(*client_->request());
      const auto* progress = reply.ok() ? std::get_if<v1::Progress>(&*reply) : nullptr;
      if (progress == nullptr || !progress->has_waiting()) return reply;
      while (server_->round.awaited() > 0) {
        for (Participant& other : others_) {
          if (other.request() != nullptr) other.OnReply(server_->Answer(*other.request()));
        }
      }
      server_->ClosePhase();
    }
  }

  // How a new client takes a roster whose plan is `changed`.
  absl::Status SwitchPlan(const Plan& offered, const Plan& changed) {
    Begin(offered);
    RunUntil<v1::JoinRequest>();
    auto progress = std::get<v1::Progress>(Must(NextReply()));
    progress.mutable_roster()->set_plan(PlanToWire(changed).SerializeAsString());
    client_->OnReply(Reply(progress));
    EXPECT_TRUE(std::holds_alternative<v1::LeaveRequest>(*client_->request()));
    return client_->status();
  }

  void Restart(const Plan& plan) {
    client_->OnReply(absl::NotFoundError("restarted"));
    StartServer(plan);
  }

  void ExpectRefusedBeforeJoining(const char* cause) {
    RunUntil();
    EXPECT_THAT(client_->status(), FailsWith(cause));
    EXPECT_EQ(client_->request(), nullptr);
    EXPECT_EQ(server_->round.members(), 0);
  }

  Submission submission_ = LenientSubmission("3");
  std::shared_ptr<const Dictionary> dictionary_ = std::make_shared<Dictionary>(SampleDictionary());
  CountingLedger ledger_;
  uint64_t seed_ = 0;
  std::optional<Participant> client_;
  std::optional<MemoryServer> server_;
  std::deque<Participant> others_;
};

TEST_F(ParticipantTest, IsCountedAndNeverSpeaksOfItsItem) {
  submission_.items = {" 0271 "};
  std::string log;
  submission_.narrate = [&log](const std::string& words) { log += words; };
  Begin(ExactPlan(4, 300));
  RunUntil();
  EXPECT_TRUE(client_->status().ok());
  EXPECT_EQ(Must(server_->result.value()).cells[271], 1);
  EXPECT_THAT(log, AllOf(HasSubstr("uploading"), Not(HasSubstr("271"))));
}

TEST_F(ParticipantTest, RefusesByNameBeforeItJoins) {
  submission_.items = {"10"};
  Begin(PrivatePlan());
  ExpectRefusedBeforeJoining("out of range");
  submission_.items = {"ten bytes!"};
  Begin(SamplePlans(4)[5]);
  ExpectRefusedBeforeJoining("too long");

  submission_ = LenientSubmission("3");
  Plan unsound = PrivatePlan();
  unsound.cohort.max_colluders = 2;
  Begin(unsound);
  ExpectRefusedBeforeJoining("the plan is unsound");
  Begin(PrivatePlan());
  v1::Offer offer = server_->offer();
  offer.set_protocol_version(2);
  client_->OnReply(Reply(offer));
  ExpectRefusedBeforeJoining("protocol version 2");
  submission_.policy.max_epsilon = 0.5;
  Begin(PrivatePlan());
  ExpectRefusedBeforeJoining("--max-epsilon");
  EXPECT_TRUE(absl::IsPermissionDenied(client_->status()));
}

TEST_F(ParticipantTest, ChecksTheFinalPlanAsItDidTheOffer) {
  submission_.policy.max_epsilon = 1;
  submission_.policy.allow_exact = false;
  const Plan offered = PrivatePlan();
  Plan changed = offered;
  changed.encoding = OneHotParameters{{1}};
  EXPECT_THAT(SwitchPlan(offered, changed), FailsWith("--max-epsilon"));
  changed.encoding = OneHotParameters{};
  EXPECT_THAT(SwitchPlan(offered, changed), FailsWith("--allow-exact"));
  changed = offered;
  changed.domain.size = 2;
  EXPECT_THAT(SwitchPlan(offered, changed), FailsWith("not the one that was offered"));
  EXPECT_THAT(SwitchPlan(offered, SamplePlans(4)[1]), FailsWith("not the one that was offered"));
}

TEST_F(ParticipantTest, EveryAttemptHasFreshKeysAndAFreshHandle) {
  Begin(PrivatePlan());
  std::set<std::string> drawn;
  for (int attempt = 0; attempt < 3; ++attempt) {
    RunUntil<v1::JoinRequest>();
    const auto join = std::get<v1::JoinRequest>(*client_->request());
    drawn.insert({join.keys().masking(), join.keys().sealing(), join.seat().handle()});
    if (attempt > 0) RunUntil<v1::ShareRequest>();
    Restart(PrivatePlan());
  }
  EXPECT_EQ(drawn.size(), 9);
  RunUntil();
  EXPECT_TRUE(client_->status().ok());
}

TEST_F(ParticipantTest, NarrowerOffersCannotFindTheItemOut) {
  for (const char* item : {"3", "9"}) {
    submission_.items = {item};
    Begin(ExactPlan(4, 10));
    RunUntil<v1::JoinRequest>();
    Restart(ExactPlan(4, 9));
    ExpectRefusedBeforeJoining("changed the domain");
  }
}

TEST_F(ParticipantTest, WithOutsideJoinItsCallsAreTheSameWhateverItsItem) {
  submission_.items = {"12"};
  Begin(PrivatePlan());
  ExpectRefusedBeforeJoining("--outside join");

  submission_.join_if_outside = true;
  for (const Plan& plan : SamplePlans(4)) {
    std::set<std::vector<size_t>> transcripts;
    for (const char* item : {"3", "no number, and long"}) {
      submission_.items = {item};
      Begin(plan);
      std::vector<size_t> sizes;
      for (; !std::holds_alternative<v1::UnmaskRequest>(*client_->request());
           client_->OnReply(NextReply())) {
        ASSERT_FALSE(client_->ended()) << client_->status();
        sizes.push_back(
            std::visit([](auto& call) { return call.ByteSizeLong(); }, *client_->request()));
      }
      transcripts.insert(sizes);
    }
    EXPECT_EQ(transcripts.size(), 1);
  }

  submission_.items = {"3"};
  Begin(ExactPlan(4, 10));
  v1::Offer offer = server_->offer();
  offer.clear_takes_no_item();
  client_->OnReply(Reply(offer));
  ExpectRefusedBeforeJoining("needs a newer one");
}

TEST_F(ParticipantTest, AfterAnUploadOnlyABudgetLetsItStartAgain) {
  Begin(PrivatePlan());
  RunUntil<v1::UploadRequest>();
  Restart(PrivatePlan());
  ExpectRefusedBeforeJoining("only a --budget");

  submission_.ledger = &ledger_;
  ledger_.uploads_allowed = 2;
  Begin(PrivatePlan());
  for (int upload = 1; upload <= 2; ++upload) {
    RunUntil<v1::UploadRequest>();
    EXPECT_EQ(ledger_.spent, upload) << "the spending comes before the sending";
    Restart(PrivatePlan());
  }
  ExpectRefusedBeforeJoining("past the budget");
  EXPECT_TRUE(absl::IsAborted(client_->status()));

  ledger_.spent = 0;
  Begin(PrivatePlan());
  RunUntil<v1::UploadRequest>();
  Restart(ExactPlan(4, 10));
  ExpectRefusedBeforeJoining("exact counts");
}

TEST_F(ParticipantTest, DoesNotUploadWhatItCouldNotRecord) {
  submission_.ledger = &ledger_;
  Begin(PrivatePlan());
  RunUntil<v1::ShareRequest>();
  ledger_.uploads_allowed = 0;
  RunUntil<v1::UploadRequest>();
  EXPECT_TRUE(client_->ended());
  EXPECT_THAT(client_->status(), FailsWith("past the budget"));
}

TEST_F(ParticipantTest, RefusesAStepThatIsRepeatedOrSkipped) {
  Begin(PrivatePlan());
  RunUntil<v1::UploadRequest>();
  const Reply survivors = Must(NextReply());
  client_->OnReply(survivors);
  client_->OnReply(survivors);
  EXPECT_THAT(client_->status(), FailsWith("twice or out of order"));

  v1::Progress counted;
  counted.mutable_outcome()->set_kind(v1::Outcome::KIND_COUNTED);
  for (const Reply& reply : {survivors, Reply(counted), Reply(v1::Progress()),
                             Reply(server_->offer()), Reply(v1::DictionaryPart())}) {
    Begin(PrivatePlan());
    RunUntil<v1::ShareRequest>();
    client_->OnReply(reply);
    EXPECT_TRUE(absl::IsPermissionDenied(client_->status())) << client_->status();
  }
}

TEST_F(ParticipantTest, HoldsASecondRoundToTheFirstsCommitment) {
  const auto go_on_to = [this](const Plan& second) {
    Begin(SamplePlans(4).back());
    RunUntil<v1::UnmaskRequest>();
    std::string first_handle = client_->seat()->handle();
    auto progress = std::get<v1::Progress>(Must(NextReply()));
    StartServer(second);
    *progress.mutable_outcome()->mutable_next() = server_->offer();
    client_->OnReply(Reply(progress));
    return first_handle;
  };
  const std::string first_handle = go_on_to(PrivatePlan());
  EXPECT_EQ(std::get<v1::JoinRequest>(*client_->request()).previous_handle(), first_handle);
  EXPECT_NE(client_->seat()->handle(), first_handle);
  RunUntil();
  EXPECT_TRUE(client_->status().ok());

  go_on_to(ExactPlan(4, 10));
  ExpectRefusedBeforeJoining("spends more");
  go_on_to(SamplePlans(4).back());
  ExpectRefusedBeforeJoining("not the count");
}

TEST_F(ParticipantTest, FetchesALongDictionaryInPartsAndOnce) {
  std::vector<std::string> items = {"3"};
  for (int i = 0; i < 300; ++i) items.push_back(absl::StrCat(std::string(4'000, 'x'), i));
  dictionary_ = std::make_shared<Dictionary>(Must(Dictionary::FromItems(items)));
  Plan plan = ExactPlan(4, 1);
  plan.domain = dictionary_->AsDomain();
  MemoryDictionaryCache cache;
  submission_.dictionaries = &cache;
  for (const int expected_calls : {3, 1}) {
    Begin(plan);
    int calls = 0;
    for (; client_->seat() == nullptr && calls < 10; ++calls) client_->OnReply(NextReply());
    EXPECT_EQ(calls, expected_calls);
  }
  RunUntil();
  EXPECT_EQ(Must(server_->result.value()).cells[0], 1);
}

TEST_F(ParticipantTest, RefusesADictionaryThatIsNotThePlansOrHasNoEnd) {
  Plan plan = SamplePlans(4)[2];
  const auto send_part = [&](const std::string& data, uint64_t total_bytes) {
    Begin(plan);
    RunUntil<v1::DictionaryRequest>();
    v1::DictionaryPart part;
    part.set_data(data);
    part.set_total_bytes(total_bytes);
    client_->OnReply(Reply(part));
  };
  send_part(std::string(kDictionaryPartBytes, 'x'), kMaxDictionaryBytes + 1);
  ExpectRefusedBeforeJoining("over the limit");
  send_part("x", 1'000);
  ExpectRefusedBeforeJoining("wrong length");
  send_part("", 0);
  ExpectRefusedBeforeJoining("wrong length");
  send_part(Must(Dictionary::FromItems({"4", "fig"})).serialized(), 8);
  ExpectRefusedBeforeJoining("digest");
  plan.domain.size = 1;
  Begin(plan);
  ExpectRefusedBeforeJoining("size is not the plan's");
}

TEST_F(ParticipantTest, AServersWordsAndWaitsAreBounded) {
  Begin(PrivatePlan());
  v1::Offer offer = server_->offer();
  offer.set_hold_ms(UINT32_MAX);
  client_->OnReply(Reply(offer));
  EXPECT_EQ(client_->hold(), kMaxHold);
  client_->OnReply(Aborted("\x1b[2J\xc2\x9b\n", std::string(10'000, 'x')));
  EXPECT_EQ(client_->status().message(), "?[2J???" + std::string(393, 'x'));
}

TEST_F(ParticipantTest, ALostServerLeavesItSayingWhetherItMayHaveBeenCounted) {
  Begin(PrivatePlan());
  RunUntil<v1::ShareRequest>();
  client_->OnServerLost(absl::UnavailableError("gone"));
  EXPECT_THAT(client_->status(), FailsWith("was not counted"));
  Begin(PrivatePlan());
  RunUntil<v1::UploadRequest>();
  client_->OnServerLost(absl::UnavailableError("gone"));
  EXPECT_THAT(client_->status(), FailsWith("may have been counted"));
  EXPECT_THAT(client_->status(), FailsWith("second release"));
  EXPECT_EQ(client_->request(), nullptr);
}

}  // namespace
}  // namespace hushtally
