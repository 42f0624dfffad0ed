#pragma once

#include <memory>

#include "server/collection/collector.h"
#include "server/round/coordinator.h"

namespace grpc {
class Service;
}

namespace hushtally {

// A gRPC service, and what it needs of a server.
struct RpcService {
  std::shared_ptr<grpc::Service> service;
  const char* name = "";
  uint64_t message_bytes = 0;  // Of the largest request.
  uint32_t calls = 0;          // That may be open at once on one connection.
  uint64_t call_bytes = 0;     // The memory for all calls, beside that for a few of the largest.
  uint32_t connections = 0;    // That it cannot do without.
  bool sheds_load = false;     // Has a Backlog, which does not suit a call held for each client.
};

// Each passes its calls on to its argument, which outlives it.
RpcService ServiceOf(Coordinator& coordinator);
RpcService ServiceOf(Collector& collector);

}  // namespace hushtally
