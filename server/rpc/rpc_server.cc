#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>

#include "server/rpc/backlog.h"
#include "server/rpc/certificate.h"
#include "server/rpc/listener.h"
#include "system/process.h"

namespace hushtally {
namespace {

using std::chrono::milliseconds;

// A connection that says nothing, or has no call open, gives its descriptor back after this long.
// Clients reconnect without noticing.
constexpr milliseconds kIdleConnection = std::chrono::seconds(10);
// And one that keeps a call open for ever, after this.
constexpr milliseconds kOldConnection = std::chrono::minutes(10);

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Listening& listening) {
  if (listening.tls_key.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({listening.tls_key, listening.tls_certificate});
  return grpc::SslServerCredentials(options);
}

absl::Status CheckConnectionLimit(const Listening& listening, uint32_t clients) {
  const uint64_t possible = RaiseConnectionLimit();
  const uint64_t needed = listening.max_connections.value_or(clients);
  if (needed == 0) return Invalid("`max_connections` must be at least 1");
  if (needed > possible) {
    return Invalid("the limit on open files allows ", possible, " connections beside the ",
                   CountOpenDescriptors(), " files that are open, and ", needed,
                   " are needed: raise it (ulimit -n, or LimitNOFILE under systemd), or have ",
                   "clients share connections behind a proxy and give `max_connections`");
  }
  return absl::OkStatus();
}

void SetLimits(const RpcService& service, grpc::ServerBuilder& builder) {
  const auto set = [&builder](const char* name, int64_t value) {
    builder.AddChannelArgument(name, static_cast<int>(value));
  };
  const uint64_t message_bytes = service.message_bytes;
  builder.SetMaxReceiveMessageSize(static_cast<int>(message_bytes));
  set(GRPC_ARG_MAX_CONCURRENT_STREAMS, service.calls + 64);
  // gRPC reads a whole message before it measures it. Past the quota it drops calls instead.
  grpc::ResourceQuota quota;
  quota.Resize(service.call_bytes + 16 * message_bytes);
  builder.SetResourceQuota(quota);
  // Masked bytes do not compress, so a compressed message can only be meant to swell.
  set(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);

  set(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kIdleConnection.count());
  set(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnection.count());
  set(GRPC_ARG_MAX_CONNECTION_AGE_MS, kOldConnection.count());
  set(GRPC_ARG_MAX_CONNECTION_AGE_GRACE_MS, kOldConnection.count());
  set(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // The service bounds how long a call is held. In Debian's gRPC, a timer for each as well
  // would cost time that grows with their number.
  set(GRPC_ARG_ENABLE_DEADLINE_CHECKS, 0);
}

}  // namespace

absl::StatusOr<Address> CheckListening(const Listening& listening, std::string_view setting) {
  HT_ASSIGN_OR_RETURN(Address address, Address::Parse(listening.address, setting));
  if (listening.tls_certificate.empty() != listening.tls_key.empty()) {
    return Invalid("`tls_cert` and `tls_key` go together");
  }
  if (!listening.tls_key.empty()) {
    HT_RETURN_IF_ERROR(CheckCertificate(listening.tls_certificate, listening.tls_key));
  } else if (!address.IsLoopback() && !listening.insecure) {
    return Invalid(address.host, " is not loopback: give `tls_cert` and `tls_key`, or `insecure` ",
                   "to serve in plain text");
  }
  return address;
}

RpcServer::RpcServer() = default;

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const RpcService& service,
                                                            const Listening& listening) {
  std::unique_ptr<RpcServer> self(new RpcServer());
  HT_ASSIGN_OR_RETURN(self->address_, CheckListening(listening));
  HT_RETURN_IF_ERROR(CheckConnectionLimit(listening, service.connections));
  HT_ASSIGN_OR_RETURN(self->listener_, Listener::Bind(self->address_));
  self->address_.port = self->listener_->port();

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  SetLimits(service, builder);
  Backlog* backlog = nullptr;
  if (service.sheds_load) {
    auto owned = std::make_unique<Backlog>(self->listener_->connections());
    backlog = owned.get();
    builder.SetContextAllocator(std::move(owned));
  }
  self->service_ = service.service;
  builder.RegisterService(self->service_.get());
  self->acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      CredentialsFor(listening));
  self->server_ = builder.BuildAndStart();
  if (!self->server_) return absl::InternalError("gRPC cannot start its server");
  self->server_->GetHealthCheckService()->SetServingStatus(service.name, true);

  self->listener_->Start(
      listening.max_connections, [&acceptor = *self->acceptor_, backlog](int listener, int socket) {
        if (backlog != nullptr) backlog->AwaitRoom();
        grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
        connection.listener_fd = listener;
        connection.fd = socket;
        acceptor.HandleNewConnection(&connection);
      });
  return self;
}

RpcServer::~RpcServer() {
  listener_.reset();
  // Last replies get a moment to leave; a frozen client gets no more than that.
  if (server_) server_->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
}

}  // namespace hushtally
