#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <thread>

#include "common/base/address.h"
#include "server/rpc/open_connections.h"

namespace hushtally {

// Raises the soft limit on descriptors to the hard one, and says how many connections that holds
// beside the descriptors that are open already.
uint64_t RaiseConnectionLimit();

// A listening socket. It stands in for gRPC's own, which in version 1.51 stops for good after one
// "too many open files", and which would take the descriptors that results need.
class Listener {
 public:
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const Address& address);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

  uint16_t port() const;
  const std::shared_ptr<OpenConnections>& connections() const { return connections_; }

  // Hands each connection's descriptor to `take`, from a thread of its own. Connections beyond
  // about `max_connections`, or that would leave the process short of descriptors, are closed at
  // once.
  void Start(std::optional<uint32_t> max_connections,
             std::function<void(int listener, int connection)> take);

 private:
  explicit Listener(int socket) : socket_(socket) {}

  int socket_;
  std::shared_ptr<OpenConnections> connections_ = std::make_shared<OpenConnections>();
  std::jthread thread_;
};

}  // namespace hushtally
