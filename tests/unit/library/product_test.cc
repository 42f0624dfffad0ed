// What the installed library does besides rounds themselves.
#include <gmock/gmock.h>
#include <hushtally/client.h>
#include <hushtally/server.h>

#include <future>
#include <thread>

#include "tests/support/disk.h"

namespace hushtally::server {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::FieldsAre;
using ::testing::HasSubstr;
using ::testing::Not;

Options ExactColours() {
  Options options;
  options.privacy = Exact{};
  options.domain = Dictionary{{"red", "green", "grey"}};
  options.fold_case = true;
  return options;
}

TEST(Product, PlansAndNamesSettingsAsOptions) {
  Options options;
  options.privacy = Private{1};
  options.domain = Integers{100'000};
  options.clients = 10;
  Forecast forecast;
  ASSERT_TRUE(Plan(options, forecast).ok());
  EXPECT_THAT(forecast.json, HasSubstr(R"("encoding": "mean-sketch")"));
  EXPECT_THAT(forecast.text, AllOf(HasSubstr("min_honest"), Not(HasSubstr("--"))));
  EXPECT_THAT(forecast.warnings, Contains(HasSubstr("raise `epsilon`")));

  options.max_dropout = options.max_collusion = 0.5;
  const Status status = Plan(options, forecast);
  EXPECT_EQ(status.code, Status::kInvalid);
  EXPECT_THAT(status.message, HasSubstr("`max_dropout` and `max_collusion` leave"));
  EXPECT_THAT(status.options(), ElementsAre("max_dropout", "max_collusion"));
}

TEST(Product, CountsBasketsOfNumbersAndGivesTheirMedian) {
  Options options;
  options.privacy = Exact{};
  options.bins = "0:30:10";
  options.max_items = 2;
  options.min_count = 1;
  Clients clients;
  clients.baskets = {{"1", "2.5", "15"}, {"12"}, {"NA"}, {}, {"19", "25"}};
  Result result;
  ASSERT_TRUE(Simulate(options, clients, result).ok());
  EXPECT_THAT(result.histogram,
              ElementsAre(FieldsAre("[0, 10)", 1, 0, false), FieldsAre("[10, 20)", 3, 0, false),
                          FieldsAre("[20, 30)", 1, 0, false)));
  EXPECT_EQ(result.included, 5);
  EXPECT_THAT(result.advice, testing::Optional(FieldsAre(0, 2)));
  ASSERT_TRUE(Query({result.json}, {.quantiles = {0.5}}, result).ok());
  EXPECT_THAT(result.quantiles, ElementsAre(FieldsAre(0.5, 15, 10, 20)));
}

TEST(Product, SimulatesAndAddsResultsUp) {
  Options options = ExactColours();
  options.title = "Colours";
  Result monday;
  Result tuesday;
  ASSERT_TRUE(Simulate(options, {{"RED", "red", "green", "blue"}}, monday).ok());
  EXPECT_THAT(monday.csv, HasSubstr("red,2,0\n"));
  EXPECT_THAT(monday.html, HasSubstr("Colours"));
  ASSERT_TRUE(Simulate(options, {std::vector<std::string>(10, "green"), 0.1}, tuesday).ok());

  Result both;
  ASSERT_TRUE(Query({monday.json, tuesday.json}, {}, both).ok());
  EXPECT_THAT(both.histogram,
              ElementsAre(FieldsAre("green", 10, 0, false), FieldsAre("red", 2, 0, false)));
  EXPECT_EQ(both.included, 13);
  ASSERT_TRUE(Query({tuesday.json}, {.items = {"Red"}}, both).ok());
  EXPECT_THAT(both.histogram, ElementsAre(FieldsAre("red", 0, 0, false)));
  EXPECT_THAT(Query({monday.json, monday.json}, {}, both).message, HasSubstr("same round"));
  EXPECT_EQ(Query({"{"}, {}, both).code, Status::kInvalid);
  EXPECT_EQ(Simulate(options, {}, both).code, Status::kInvalid);
  EXPECT_THAT(Simulate(options, {{"red", " ", "red"}}, both).message, HasSubstr("number 2"));
}

TEST(Product, FindsStringsAndSaysWhichWereCut) {
  Options options;
  options.privacy = Private{1000};
  options.domain = Strings{4};
  options.holders = 1;
  Clients clients{std::vector<std::string>(8, "figs")};
  clients.items.insert(clients.items.end(), {"figsy", "figsy", "figsy", "figs and", "figs or"});
  Result result;
  ASSERT_TRUE(Simulate(options, clients, result).ok());
  const auto near = [](double count) { return testing::DoubleNear(count, 0.5); };
  EXPECT_THAT(result.histogram, ElementsAre(FieldsAre("figs", near(8), testing::_, false),
                                            FieldsAre("figs", near(5), testing::_, true)));
}

TEST(Product, FindsTheDistinctItemsInARoundOfItsOwn) {
  Options options;
  options.privacy = Private{40};
  options.domain = Integers{1'000};
  options.find_distinct = true;
  std::vector<std::string> plans;
  options.log = [&plans](Level, const std::string& line) {
    if (line.starts_with("plan: ")) plans.push_back(line);
  };
  Result result;
  ASSERT_TRUE(Simulate(options, {std::vector<std::string>(30, "7")}, result).ok());
  EXPECT_THAT(plans, ElementsAre(HasSubstr("distinct-sketch"), Not(HasSubstr("distinct-sketch"))));
  EXPECT_EQ(result.histogram.at(0).item, "7");
}

TEST(Product, EnrolsServesMetricsAndStoresRounds) {
  const ScratchFolder scratch;
  Options options = ExactColours();
  options.clients = 2;
  options.listen = options.metrics = "127.0.0.1:0";
  options.state_dir = scratch.path() / "state";
  options.require_token = true;
  std::vector<std::string> tokens;
  ASSERT_TRUE(Enrol(options.state_dir, 3, tokens).ok());
  ASSERT_TRUE(Revoke(options.state_dir, {tokens[2]}).ok());
  EXPECT_THAT(Restore(options.state_dir, {tokens[2]}).message, HasSubstr("for good"));

  std::string log;
  options.log = [&log](Level, const std::string& line) { log += line; };
  std::promise<std::string> listening;
  options.on_listening = [&listening](const std::string& address) { listening.set_value(address); };
  auto served =
      std::async(std::launch::async, [&] { return Serve(options, [](const Result&) {}); });
  const std::string address = listening.get_future().get();
  const auto submit = [&address](const std::string& token) {
    client::Options client;
    client.server = address;
    client.token = token;
    client.policy = {.min_honest = 2, .allow_exact = true};
    return client::Submit("green", client).code;
  };
  EXPECT_EQ(submit(tokens[2]), Status::kRefused);
  auto other = std::async(std::launch::async, submit, tokens[0]);
  EXPECT_EQ(submit(tokens[1]), Status::kOk);
  EXPECT_EQ(other.get(), Status::kOk);
  EXPECT_TRUE(served.get().ok());
  EXPECT_THAT(log, AllOf(HasSubstr("metrics at http://127.0.0.1:"), HasSubstr("stored round 1")));

  std::vector<uint64_t> rounds;
  ASSERT_TRUE(ListRounds(options.state_dir, rounds).ok());
  EXPECT_THAT(rounds, ElementsAre(1));
  Result result;
  ASSERT_TRUE(ReadRound(options.state_dir, 1, result).ok());
  EXPECT_THAT(result.histogram, ElementsAre(FieldsAre("green", 2, 0, false)));
  EXPECT_EQ(ReadRound(options.state_dir, 2, result).code, Status::kInvalid);
}

}  // namespace
}  // namespace hushtally::server
