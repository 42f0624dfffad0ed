#include "server/rpc/backlog.h"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>

namespace hushtally {
namespace {

using std::chrono::seconds;

class SocketPair {
 public:
  SocketPair() { EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends_.data()), 0); }
  SocketPair(const SocketPair&) = delete;
  SocketPair& operator=(const SocketPair&) = delete;
  ~SocketPair() {
    for (const int end : ends_) close(end);
  }

  int server() const { return ends_[0]; }
  bool ended() const {
    char byte = 0;
    return recv(ends_[1], &byte, 1, 0) == 0;
  }

 private:
  std::array<int, 2> ends_{};
};

class BacklogTest : public testing::Test {
 protected:
  void Hold(uint32_t calls) {
    for (uint32_t i = 0; i < calls; ++i) backlog.Begin();
  }

  // How many hang-ups come of so many further calls, if one in `every` is given up.
  int HangUps(int calls, int every) {
    int count = 0;
    for (int i = 1; i <= calls; ++i) {
      backlog.Begin();
      if (backlog.End(i % every == 0, now)) ++count;
    }
    return count;
  }

  std::shared_ptr<OpenConnections> connections = std::make_shared<OpenConnections>();
  Backlog backlog{connections};
  Backlog::Time now = Backlog::Time() + seconds(1);
};

TEST_F(BacklogTest, BearsCallersWhoLeaveAServerThatKeepsUp) {
  Hold(Backlog::kBehind - 1);
  EXPECT_EQ(HangUps(10'000, 1), 0);
}

TEST_F(BacklogTest, BearsAFewWhoLeaveABusyServer) {
  Hold(Backlog::kMost - 1);
  EXPECT_EQ(HangUps(10'000, 10), 0);
}

TEST_F(BacklogTest, HangsUpOnceWhenMuchOfItsWorkIsGivenUp) {
  Hold(Backlog::kBehind);
  EXPECT_EQ(HangUps(10'000, 2), 1);
  now += seconds(1);
  EXPECT_EQ(HangUps(10'000, 1), 0);
  now += seconds(2);
  EXPECT_EQ(HangUps(10'000, 10), 0);
  now += seconds(1);
  EXPECT_EQ(HangUps(10'000, 2), 1);
}

TEST_F(BacklogTest, EndsConnectionsAtTheMostCalls) {
  const SocketPair connection;
  ASSERT_TRUE(connections->Admit(connection.server(), 1));
  Hold(Backlog::kMost - 1);
  backlog.Release(backlog.NewCallbackServerContext());
  EXPECT_FALSE(connection.ended());
  Hold(1);
  backlog.Release(backlog.NewGenericCallbackServerContext());
  EXPECT_TRUE(connection.ended());
}

TEST(OpenConnections, SparesASocketThatHasTakenAConnectionsNumber) {
  OpenConnections connections;
  const SocketPair closed;
  const SocketPair database;
  ASSERT_TRUE(connections.Admit(closed.server(), 1));
  ASSERT_EQ(dup3(database.server(), closed.server(), O_CLOEXEC), closed.server());
  connections.HangUp();
  EXPECT_FALSE(database.ended());
}

}  // namespace
}  // namespace hushtally
