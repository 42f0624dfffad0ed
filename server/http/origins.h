#pragma once

#include <set>
#include <span>
#include <string>

#include "common/base/status.h"

namespace hushtally {

// The sites whose pages may call the server.
class Origins {
 public:
  // Each is like https://example.org, or * for any. One text may hold several.
  static absl::StatusOr<Origins> Parse(std::span<const std::string> texts);

  // `origin` is as a browser sends it.
  bool Allow(const std::string& origin) const {
    return listed_.contains("*") || listed_.contains(origin);
  }

 private:
  std::set<std::string> listed_;
};

}  // namespace hushtally
