#pragma once

#include <memory>

#include "server/http/origins.h"
#include "server/rpc/rpc_server.h"

namespace hushtally {

// Serves a collection's clients over HTTP/1.1, for as long as it lives. Destroy it once no call is
// held.
class HttpServer {
 public:
  // `collector` outlives it.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(Collector& collector,
                                                           const Listening& listening,
                                                           Origins origins);
  virtual ~HttpServer() = default;

  // With the port that was picked.
  virtual const Address& address() const = 0;
};

}  // namespace hushtally
