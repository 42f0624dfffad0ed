#include <set>

#include "server/storage/open_store.h"
#include "server/storage/sql.h"
#include "tests/support/assertions.h"
#include "tests/support/disk.h"

namespace hushtally {
namespace {

using enum StoreAccess;

// An exact round of 30 clients, who all hold the first of `items` words.
Tally TallyOf(int items) {
  std::vector<std::string> words;
  words.reserve(items);
  for (int i = 0; i < items; ++i) words.push_back(absl::StrCat("word", i));
  Tally tally;
  tally.dictionary = std::make_shared<const Dictionary>(Must(Dictionary::FromItems(words)));
  Plan& plan = tally.round().plan;
  plan.domain = tally.dictionary->AsDomain();
  plan.cohort = MakeCohort(30, 0.1, 0.05);
  plan.graph = Must(ChooseGraph(plan.cohort));
  plan.encoding = OneHotParameters{};
  tally.finished = 100;
  tally.round().included = 30;
  tally.round().cells.resize(ShapeOf(plan).cells);
  tally.round().cells[0] = 30;
  return tally;
}

class StoreTest : public testing::Test {
 protected:
  std::unique_ptr<Store> Open() { return Must(OpenStore({state_}, kCreate)); }
  void Edit(const std::string& sql) { Must(Must(OpenSqlite(file_))->Execute(sql)); }

  ScratchFolder scratch_;
  std::filesystem::path state_ = scratch_.path() / "state";
  std::filesystem::path file_ = state_ / "hushtally.db";
  Random random_ = ReplayableRandom(1);
};

TEST_F(StoreTest, NumbersRoundsFromOneAndGivesThemBack) {
  Tally second = TallyOf(5);
  second.round().plan.encoding = OneHotParameters{{1U << 31}};
  second.first_round = second.round();
  second.first_round->plan.encoding = DistinctSketchParameters{1, 4, {1U << 27}};
  second.first_round->plan.next = {{1, 1e-5}, 99};
  second.first_round->cells = {0, 1, 0, 1};
  second.finished = 200;
  EXPECT_EQ(Must(Open()->NextRoundNumber()), 1);
  EXPECT_EQ(Must(Open()->AddRound(TallyOf(2))), 1);
  EXPECT_EQ(Must(Open()->AddRound(second)), 2);
  EXPECT_EQ(Must(Open()->NextRoundNumber()), 3);

  const Tally loaded = Must(Open()->LoadRound(2));
  EXPECT_EQ(loaded.finished, 200);
  EXPECT_EQ(loaded.round().plan, second.round().plan);
  EXPECT_EQ(loaded.round().cells, second.round().cells);
  EXPECT_EQ(loaded.first_round.value().plan, second.first_round->plan);
  EXPECT_EQ(loaded.dictionary->serialized(), second.dictionary->serialized());
  EXPECT_FALSE(Must(Open()->LoadRound(1)).first_round);
  EXPECT_THAT(Open()->LoadRound(3), FailsWith("no round 3"));
  EXPECT_THAT(Must(Open()->ListRounds()),
              testing::ElementsAre(testing::FieldsAre(1, 100, "one-hot", 30, 30),
                                   testing::FieldsAre(2, 200, "one-hot", 30, 30)));
}

TEST_F(StoreTest, NoticesAChangedSumOrDictionary) {
  Must(Open()->AddRound(TallyOf(2)));
  Must(Open()->AddRound(TallyOf(3)));
  Edit("UPDATE rounds SET sum = substr(sum, 1, length(sum) - 1) WHERE number = 1");
  EXPECT_THAT(Open()->LoadRound(1), FailsWith("checksum"));
  Edit("UPDATE dictionaries SET items = x'010061'");
  EXPECT_THAT(Open()->LoadRound(2), FailsWith("dictionary does not match"));
}

TEST_F(StoreTest, LeavesWhatItCannotReadAlone) {
  EXPECT_THAT(OpenStore({state_}, kExisting), FailsWith("no store"));
  EXPECT_FALSE(std::filesystem::exists(state_));
  Open();
  const auto expect_refusal = [&](const char* cause) {
    const std::string before = Slurp(file_);
    EXPECT_THAT(OpenStore({state_}, kCreate), FailsWith(cause));
    EXPECT_THAT(OpenStore({state_}, kExisting), FailsWith(cause));
    EXPECT_EQ(Slurp(file_), before);
  };
  Edit("PRAGMA user_version = 99");
  expect_refusal("schema version 99");
  Edit("PRAGMA application_id = 0");
  expect_refusal("not a Hushtally store");
  std::ofstream(file_) << "a shopping list";
  expect_refusal("not a database");
}

TEST_F(StoreTest, AFailedWriteLeavesNoPartOfTheRound) {
  const auto store = Open();
  Must(store->AddRound(TallyOf(2)));
  const auto number = (FileSizeLimit(file_size(file_)), store->AddRound(TallyOf(5'000)));
  EXPECT_THAT(number, FailsWith("hushtally.db"));
  EXPECT_EQ(Must(store->ListRounds()).size(), 1);
  EXPECT_EQ(Must(store->AddRound(TallyOf(5'000))), 2);
}

TEST_F(StoreTest, ARoundFitsInTheRoomMadeForIt) {
  const auto store = Open();
  const Tally tally = TallyOf(50'000);
  Must(store->MakeRoom(ShapeOf(tally.round().plan).packed_bytes(), tally.dictionary.get()));
  Must((FileSizeLimit(file_size(file_)), store->AddRound(tally)));
  EXPECT_EQ(Must(store->LoadRound(1)).round().cells, tally.round().cells);
}

TEST_F(StoreTest, KillingLosesNoRoundAndLeavesNoPart) {
  const Tally tally = TallyOf(10'000);
  size_t before = 0;
  for (int delay = 0; delay < 10'000; delay += 500) {
    const size_t added = KillWhileRepeating(std::chrono::microseconds(delay),
                                            [&] { Must(Open()->AddRound(tally)); });
    const auto store = Must(OpenStore({state_}, kExisting));
    const size_t stored = Must(store->ListRounds()).size();
    EXPECT_THAT(stored - before, testing::AnyOf(added, added + 1));
    EXPECT_EQ(Must(store->LoadRound(stored)).round().cells, tally.round().cells);
    before = stored;
  }
}

TEST_F(StoreTest, EachTokenHasItsOwnHolderAndIsNotStored) {
  const auto store = Open();
  std::set<Digest> holders;
  for (const std::string& token : Must(store->Issue(50, random_))) {
    holders.insert(Must(store->Admit(token)));
    EXPECT_THAT(Slurp(file_), testing::Not(testing::HasSubstr(token.substr(token.size() - 16))));
  }
  EXPECT_EQ(holders.size(), 50);
  EXPECT_THAT(store->Admit(""), FailsWith("requires an enrolment token"));
  EXPECT_THAT(store->Admit(ToString(*holders.begin())), FailsWith("unknown"));
}

TEST_F(StoreTest, RevokingIsAllOrNothingAndShowsToOthersAtOnce) {
  const auto server = Open();
  const auto tokens = Must(Open()->Issue(2, random_));
  EXPECT_THAT(Open()->Revoke({{tokens[0], "mistyped"}}), FailsWith("token 2 of 2"));
  Must(server->Admit(tokens[0]));
  Must(Open()->Revoke({{tokens[0], tokens[0]}}));
  EXPECT_THAT(server->Admit(tokens[0]), FailsWith("revoked"));
  Must(server->Admit(tokens[1]));
  EXPECT_EQ(Must(server->CountValidTokens()), 1);
}

}  // namespace
}  // namespace hushtally
