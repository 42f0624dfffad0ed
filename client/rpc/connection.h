#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "client/participant.h"
#include "common/base/address.h"

namespace hushtally {

struct Endpoint {
  std::string address;
  std::string tls_ca;     // PEM text. Empty: plain text.
  bool insecure = false;  // Allows plain text off loopback.
};

// One call in flight. Destroy it only after it has ended.
class Call {
 public:
  virtual ~Call() = default;

  virtual void Cancel() = 0;
  // Once it has ended. Unavailable and DeadlineExceeded mean that no answer came;
  // FailedPrecondition that none can, as the server is not trusted.
  virtual absl::StatusOr<Reply> TakeReply() = 0;
};

// A gRPC channel on a TCP connection of its own. Threads and clients may share it.
class Connection {
 public:
  // Connects with the first call.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Endpoint& endpoint);

  const Address& address() const { return address_; }

  // Sets `call`, and then starts it. `ended` comes from one of gRPC's threads, and must not block.
  void Start(const Request& request, std::chrono::milliseconds timeout, std::unique_ptr<Call>& call,
             std::function<void()> ended);

 private:
  struct Channel;
  class GrpcCall;

  Connection(Address address, std::string tls_ca)
      : address_(std::move(address)), tls_ca_(std::move(tls_ca)) {}

  std::shared_ptr<Channel> CurrentChannel();

  const Address address_;
  const std::string tls_ca_;
  std::mutex mutex_;
  std::shared_ptr<Channel> channel_;
};

}  // namespace hushtally
