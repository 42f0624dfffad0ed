#pragma once

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_context.h>

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>

#include "server/rpc/open_connections.h"

namespace hushtally {

// Bounds the calls that are inside gRPC, which reads them however far behind it is, and takes
// nearly as long to refuse one as to serve it. gRPC gets each call's context here as it reads the
// call, and gives it back when it frees it.
//
// A connection's limit on streams is not enough. Once calls time out while they queue for a stream,
// each is sent only to be cancelled, which frees the stream for the next. The server would do
// nothing else, so it ends its connections, and with them those queues. gRPC does not say which
// connection a cancelled call came from.
class Backlog final : public grpc::ContextAllocator {
 public:
  using Time = std::chrono::steady_clock::time_point;

  // From so many calls, new connections wait in the kernel, which costs nothing.
  static constexpr uint32_t kCrowded = 1024;
  // From so many, connections are ended.
  static constexpr uint32_t kMost = 4096;
  // And from so many, if a good part of the calls that end have been given up.
  static constexpr uint32_t kBehind = 512;

  explicit Backlog(std::shared_ptr<OpenConnections> connections)
      : connections_(std::move(connections)) {}

  // Waits, for a second at most, until the server is not crowded.
  void AwaitRoom();

  void Begin();
  // Whether the connections should end.
  bool End(bool given_up, Time now);

  grpc::CallbackServerContext* NewCallbackServerContext() override;
  grpc::GenericCallbackServerContext* NewGenericCallbackServerContext() override;
  void Release(grpc::CallbackServerContext* context) override;
  void Release(grpc::GenericCallbackServerContext* context) override;

 private:
  const std::shared_ptr<OpenConnections> connections_;
  std::mutex mutex_;
  std::condition_variable room_;
  uint32_t calls_ = 0;
  // Of the calls that ended lately.
  uint32_t served_ = 0;
  uint32_t given_up_ = 0;
  Time forget_at_;
  Time next_hang_up_;
};

}  // namespace hushtally
