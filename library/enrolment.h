// The tokens that admit clients to the servers whose store is at `place`.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/storage/open_store.h"
#include "server/token.h"

namespace hushtally {

absl::StatusOr<std::vector<std::string>> IssueTokens(const StorePlace& place, uint32_t count);

// Each of `names` is a token or its hash. All are changed, or none.
absl::Status RevokeTokens(const StorePlace& place, std::span<const std::string> names);
absl::Status RestoreTokens(const StorePlace& place, std::span<const std::string> names);

}  // namespace hushtally
