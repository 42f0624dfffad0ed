#include "server/rpc/listener.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstring>

namespace hushtally {
namespace {

// For gRPC itself, the store, metrics and result files.
constexpr uint64_t kReservedDescriptors = 64;

void SwitchOn(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

}  // namespace

uint64_t RaiseConnectionLimit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{limit.rlim_max, limit.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) == 0) limit = raised;
  return limit.rlim_cur - std::min<uint64_t>(limit.rlim_cur, kReservedDescriptors);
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

void Listener::Start(uint64_t max_connections, std::function<void(int, int)> take) {
  // A new descriptor is the lowest that is free, so its number tells how many are open. Half of the
  // reserve is for those that are in use already, and half stays free.
  const uint64_t ceiling = max_connections + kReservedDescriptors / 2;
  thread_ = std::jthread([this, ceiling, take = std::move(take)](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      const int connection = accept4(socket_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (connection < 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      } else if (static_cast<uint64_t>(connection) >= ceiling) {
        close(connection);
      } else {
        SwitchOn(connection, IPPROTO_TCP, TCP_NODELAY);
        take(socket_, connection);
      }
    }
  });
}

}  // namespace hushtally
