#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "common/base/address.h"
#include "server/rpc/services.h"

namespace grpc {
class Server;
namespace experimental {
class ExternalConnectionAcceptor;
}
}  // namespace grpc

namespace hushtally {

class Listener;

struct Listening {
  std::string address = "127.0.0.1:7465";
  // PEM text, both or neither.
  std::string tls_certificate;
  std::string tls_key;
  bool insecure = false;  // Allows plain text off loopback.
  // None: each client has a connection of its own.
  std::optional<uint32_t> max_connections;
};

// The address, if TLS is sound or may be done without.
absl::StatusOr<Address> CheckListening(const Listening& listening,
                                       std::string_view setting = "listen");

// Serves rounds or a collection over gRPC, with the health and reflection services, for as long as
// it lives. Destroy it once no call is held.
class RpcServer {
 public:
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const RpcService& service,
                                                          const Listening& listening);
  ~RpcServer();

  // With the port that was picked.
  const Address& address() const { return address_; }

 private:
  RpcServer();

  Address address_;
  std::shared_ptr<grpc::Service> service_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace hushtally
