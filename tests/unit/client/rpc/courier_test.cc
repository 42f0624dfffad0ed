#include "client/rpc/courier.h"

#include <deque>
#include <map>

#include "tests/support/memory_server.h"
#include "tests/support/sample_plans.h"

namespace hushtally {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using ::testing::ElementsAre;
using ::testing::StartsWith;

// Its time passes only in RunFor.
class ManualScheduler final : public Scheduler {
 public:
  Clock::time_point Now() const override { return now_; }
  void Post(Task task) override { PostAt(now_, std::move(task)); }
  void PostAt(Clock::time_point time, Task task) override {
    tasks_.emplace(std::max(time, now_), std::move(task));
  }

  void RunFor(Clock::duration span) {
    const Clock::time_point end = now_ + span;
    while (!tasks_.empty() && tasks_.begin()->first <= end) {
      const auto next = tasks_.extract(tasks_.begin());
      now_ = next.key();
      next.mapped()();
    }
    now_ = end;
  }

  int64_t elapsed_ms() const { return (now_ - Clock::time_point()) / milliseconds(1); }

 private:
  Clock::time_point now_;
  std::multimap<Clock::time_point, Task> tasks_;
};

// Ends each call `delay` later with what `answer` gave, unless it times out or is cancelled first.
class ScriptedTransport final : public Transport {
 public:
  explicit ScriptedTransport(ManualScheduler& scheduler) : scheduler_(scheduler) {}

  std::string name() const override { return "the server"; }

  void Start(const Request& request, milliseconds timeout, std::unique_ptr<Call>& call,
             std::function<void()> ended) override {
    starts_ms.push_back(scheduler_.elapsed_ms());
    timeouts_ms.push_back(timeout.count());
    last = request;
    const auto state = std::make_shared<State>(State{answer(request), std::move(ended)});
    if (delay > timeout) state->reply = absl::DeadlineExceededError("no answer");
    call = std::make_unique<ScriptedCall>(state);
    scheduler_.PostAt(scheduler_.Now() + std::min(delay, timeout), [state] { state->End(); });
  }

  std::function<absl::StatusOr<Reply>(const Request&)> answer;
  milliseconds delay{0};
  std::vector<int64_t> starts_ms;
  std::vector<int64_t> timeouts_ms;
  Request last;

 private:
  struct State {
    void End() {
      if (ended) std::exchange(ended, nullptr)();
    }

    absl::StatusOr<Reply> reply;
    std::function<void()> ended;
  };

  class ScriptedCall final : public Call {
   public:
    explicit ScriptedCall(std::shared_ptr<State> state) : state_(std::move(state)) {}

    void Cancel() override {
      state_->reply = absl::UnavailableError("cancelled");
      state_->End();
    }
    absl::StatusOr<Reply> TakeReply() override { return state_->reply; }

   private:
    std::shared_ptr<State> state_;
  };

  ManualScheduler& scheduler_;
};

std::unique_ptr<Participant> Taking(Submission submission) {
  return std::make_unique<Participant>(std::move(submission), Random::FromSystem());
}

// A client in a round of four, in which the others do nothing unless they are started.
class CourierTest : public testing::Test {
 protected:
  CourierTest() { Serve(); }

  void Serve() {
    transport_.answer = [this](const Request& request) { return server_.Answer(request); };
  }
  void Fail(const absl::Status& error) {
    transport_.answer = [error](const Request& /*request*/) { return error; };
  }
  void Start(std::optional<Scheduler::Clock::time_point> deadline = {}) {
    Submission submission = LenientSubmission("3");
    submission.narrate = [this](const std::string& words) { log_.push_back(words); };
    courier_.emplace(Taking(std::move(submission)), transport_, time_, deadline);
    courier_->Start([this] { done_at_ms_ = time_.elapsed_ms(); });
  }
  const absl::Status& status() const { return courier_->conversation().status(); }
  bool left() const { return std::holds_alternative<v1::LeaveRequest>(transport_.last); }

  ManualScheduler time_;
  ScriptedTransport transport_{time_};
  MemoryServer server_{SamplePlans(4)[3], 1};
  std::optional<Courier> courier_;
  std::vector<std::string> log_;
  int64_t done_at_ms_ = -1;
};

TEST_F(CourierTest, BacksOffAndGivesUpAfterHalfAMinute) {
  Fail(absl::UnavailableError("closed\x1B"));
  Start();
  time_.RunFor(seconds(2));
  EXPECT_THAT(log_, ElementsAre("waiting for the server: closed?"));
  time_.RunFor(seconds(3));
  const auto& starts = transport_.starts_ms;
  ASSERT_GE(starts.size(), 8);
  bool jitters = false;
  for (size_t i = 1; i < starts.size(); ++i) {
    const int64_t most = 50 << std::min<size_t>(i - 1, 5);
    const int64_t pause = starts[i] - starts[i - 1];
    EXPECT_TRUE(pause >= most / 2 && pause <= most) << pause;
    jitters |= pause != most;
  }
  EXPECT_TRUE(jitters);
  time_.RunFor(seconds(60));
  EXPECT_GT(done_at_ms_, 30'000);
  EXPECT_LE(done_at_ms_, 31'600);
  EXPECT_EQ(status(), absl::UnavailableError("cannot reach the server: closed?"));
  EXPECT_EQ(log_.size(), 1);
}

TEST_F(CourierTest, SpeaksBeforeTheFirstCallEndsAndGivesEachTryLonger) {
  transport_.delay = seconds(12);
  Start();
  time_.RunFor(seconds(2));
  EXPECT_THAT(log_, ElementsAre("waiting for the server to answer"));
  time_.RunFor(seconds(25));
  EXPECT_THAT(transport_.timeouts_ms, ElementsAre(5'000, 10'000, 20'000, testing::_));
  EXPECT_THAT(log_,
              ElementsAre(testing::_, "waiting for the server: no answer", StartsWith("joining")));
}

TEST_F(CourierTest, AnAnswerRenewsItsPatience) {
  Start();
  for (int outage = 0; outage < 3; ++outage) {
    Fail(absl::UnavailableError("closed"));
    time_.RunFor(seconds(25));
    Serve();
    time_.RunFor(seconds(5));
    EXPECT_EQ(log_.back(), "waiting for other clients to join, and the round to start");
  }
  EXPECT_EQ(done_at_ms_, -1);
  Fail(absl::UnavailableError("closed"));
  time_.RunFor(seconds(35));
  EXPECT_EQ(status(), Aborted("cannot reach the server: closed; this client was not counted"));
}

TEST_F(CourierTest, ADeadlineTakesThePlaceOfPatience) {
  Fail(absl::UnavailableError("closed"));
  Start(time_.Now() + seconds(100));
  time_.RunFor(seconds(200));
  EXPECT_EQ(done_at_ms_, 100'000);
  EXPECT_THAT(status(), FailsWith("cannot reach the server: closed"));
}

TEST_F(CourierTest, AloneItPollsWithoutSpinningAndLeavesAtTheDeadline) {
  Start(time_.Now() + seconds(10));
  time_.RunFor(seconds(20));
  EXPECT_NEAR(static_cast<double>(transport_.starts_ms.size()), 200, 5);
  EXPECT_THAT(log_, ElementsAre(StartsWith("joining"), StartsWith("waiting for other clients")));
  EXPECT_THAT(status(), FailsWith("before the timeout, while waiting for other clients to join"));
  EXPECT_TRUE(left());
}

TEST_F(CourierTest, AFullRoundIsNoSilence) {
  transport_.answer = [this](const Request& request) -> absl::StatusOr<Reply> {
    if (std::holds_alternative<v1::JoinRequest>(request)) return absl::ResourceExhaustedError("");
    return server_.Answer(request);
  };
  Start();
  time_.RunFor(seconds(100));
  Serve();
  time_.RunFor(seconds(3));
  EXPECT_THAT(log_, ElementsAre(StartsWith("joining"), "waiting for a seat: the round is full",
                                StartsWith("waiting for other clients to join")));
}

TEST_F(CourierTest, WhatCannotPassIsNotTriedAgain) {
  Fail(absl::FailedPreconditionError("untrusted"));
  Start();
  time_.RunFor(seconds(5));
  EXPECT_THAT(transport_.starts_ms, ElementsAre(0));
  EXPECT_THAT(status(), FailsWith("cannot use the server: untrusted"));
  EXPECT_THAT(log_, ElementsAre());
}

TEST_F(CourierTest, CancellingCutsACallShortAndLeaves) {
  Start();
  time_.RunFor(seconds(1));
  transport_.delay = seconds(60);
  time_.RunFor(seconds(1));
  transport_.delay = seconds(0);
  courier_->Cancel();
  time_.RunFor(seconds(0));
  EXPECT_EQ(done_at_ms_, 2'000);
  EXPECT_TRUE(absl::IsCancelled(status()));
  EXPECT_TRUE(left());
}

TEST_F(CourierTest, NamesEachStepThatIsSlowAndNoneThatIsQuick) {
  std::deque<Courier> others;
  for (int i = 0; i < 3; ++i) {
    others.emplace_back(Taking(LenientSubmission("3")), transport_, time_, std::nullopt).Start([] {
    });
  }
  Start();
  for (const int step_ms : {500, 3'000, 200, 3'000, 3'000}) {
    time_.RunFor(milliseconds(step_ms));
    server_.ClosePhase();
  }
  time_.RunFor(seconds(5));
  EXPECT_EQ(status(), absl::OkStatus());
  EXPECT_THAT(log_, ElementsAre(StartsWith("joining"), StartsWith("sharing"),
                                "waiting for other clients to finish the share step",
                                StartsWith("uploading"),
                                "waiting for other clients to finish the upload step",
                                StartsWith("helping"), "waiting for the round's outcome"));
}

}  // namespace
}  // namespace hushtally
