#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "client/rpc/route.h"
#include "client/rpc/transport.h"

namespace hushtally {

struct Endpoint {
  std::string address;
  std::string tls_ca = {};  // PEM text. Empty: plain text.
  bool insecure = false;    // Allows plain text off loopback.
};

// A gRPC channel on a TCP connection of its own.
class Connection final : public Transport {
 public:
  // Connects with the first call.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Endpoint& endpoint);

  const Route& route() const { return route_; }

  std::string name() const override { return route_.ToString(); }
  void Start(const Request& request, std::chrono::milliseconds timeout, std::unique_ptr<Call>& call,
             std::function<void()> ended) override;

 private:
  struct Channel;
  class GrpcCall;

  Connection(Route route, std::string tls_ca)
      : route_(std::move(route)), tls_ca_(std::move(tls_ca)) {}

  std::shared_ptr<Channel> CurrentChannel();

  const Route route_;
  const std::string tls_ca_;
  std::mutex mutex_;
  std::shared_ptr<Channel> channel_;
};

}  // namespace hushtally
