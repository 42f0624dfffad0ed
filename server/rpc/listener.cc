#include "server/rpc/listener.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstring>

#include "system/process.h"

namespace hushtally {
namespace {

// No connection may take these: they are for the store, metrics and result files.
constexpr uint64_t kFreeDescriptors = 32;
// What the listener and gRPC open as they start.
constexpr uint64_t kOwnDescriptors = 8;
// Beyond --max-connections, for health checks and for clients that reconnect.
constexpr uint64_t kSpareConnections = 24;

// A new descriptor is the lowest that is free, so enough stay free if connections keep below this.
int DescriptorCeiling() {
  auto ceiling = static_cast<int>(std::min<uint64_t>(RaiseDescriptorLimit(), INT_MAX));
  for (uint64_t unused = 0; unused < kFreeDescriptors && ceiling > 0;) {
    if (fcntl(--ceiling, F_GETFD) < 0) ++unused;
  }
  return ceiling;
}

void SwitchOn(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

}  // namespace

uint64_t RaiseConnectionLimit() {
  const uint64_t limit = RaiseDescriptorLimit();
  return limit - std::min(limit, CountOpenDescriptors() + kOwnDescriptors + kFreeDescriptors);
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const Address& address) {
  const auto failure = [&address](const char* cause) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen on ", address.ToString(), ": ", cause));
  };
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  const int error =
      getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (error != 0) return failure(gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  // A name with both kinds of address is served on IPv4, which all clients can reach.
  const addrinfo* chosen = found;
  while (chosen != nullptr && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
  if (chosen == nullptr) chosen = found;

  const int descriptor = socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return failure(std::strerror(errno));
  std::unique_ptr<Listener> listener(new Listener(descriptor));
  SwitchOn(descriptor, SOL_SOCKET, SO_REUSEADDR);
  if (bind(descriptor, chosen->ai_addr, chosen->ai_addrlen) != 0 ||
      listen(descriptor, INT_MAX) != 0) {
    return failure(std::strerror(errno));
  }
  return listener;
}

Listener::~Listener() {
  thread_.request_stop();
  shutdown(socket_, SHUT_RDWR);  // Wakes the thread from accept.
  if (thread_.joinable()) thread_.join();
  close(socket_);
}

uint16_t Listener::port() const {
  sockaddr_in6 bound{};  // The port lies at the same place in an IPv4 address.
  socklen_t size = sizeof bound;
  getsockname(socket_, reinterpret_cast<sockaddr*>(&bound), &size);
  return ntohs(bound.sin6_port);
}

void Listener::Start(std::optional<uint32_t> max_connections, std::function<void(int, int)> take) {
  thread_ = std::jthread([this, max_connections, ceiling = DescriptorCeiling(),
                          take = std::move(take)](const std::stop_token& stop) {
    const uint64_t most = max_connections.value_or(UINT32_MAX) + kSpareConnections;
    while (!stop.stop_requested()) {
      const int connection = accept4(socket_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (connection < 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      } else if (connection >= ceiling || !connections_->Admit(connection, most)) {
        close(connection);
      } else {
        SwitchOn(connection, IPPROTO_TCP, TCP_NODELAY);
        take(socket_, connection);
      }
    }
  });
}

}  // namespace hushtally
