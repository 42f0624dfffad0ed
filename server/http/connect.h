#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "server/collection/collector.h"

namespace hushtally {

struct HttpReply {
  unsigned status = 200;
  const char* content_type = nullptr;  // None: no body.
  std::string body = {};
};

// An error in the unary form of the Connect protocol.
HttpReply ConnectError(const absl::Status& error);

// The most bytes that the client's call at `path` takes; 0 if there is no such call.
uint64_t BodyLimitOf(std::string_view path);

// Passes that call on. `respond` is called once, from any thread.
void PassCall(Collector& collector, std::string_view path, const std::string& body,
              std::function<void(HttpReply)> respond);

}  // namespace hushtally
