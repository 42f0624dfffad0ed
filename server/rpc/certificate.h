#pragma once

#include <string>

#include "common/base/status.h"

namespace hushtally {

// Whether a PEM certificate chain and key can serve TLS today. Given a pair that cannot, gRPC
// starts all the same, and then answers no connection.
absl::Status CheckCertificate(const std::string& chain, const std::string& key);

}  // namespace hushtally
