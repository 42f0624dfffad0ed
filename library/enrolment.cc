#include "library/enrolment.h"

#include "common/base/limits.h"

namespace hushtally {

absl::StatusOr<std::vector<std::string>> IssueTokens(const StorePlace& place, uint32_t count) {
  if (count == 0 || count > kMaxClients) return Invalid("`count` must be from 1 to ", kMaxClients);
  HT_ASSIGN_OR_RETURN(const auto store, OpenStore(place, StoreAccess::kCreate));
  Random random = Random::FromSystem();
  return store->Issue(count, random);
}

absl::Status RevokeTokens(const StorePlace& place, std::span<const std::string> names) {
  HT_ASSIGN_OR_RETURN(const auto store, OpenStore(place, StoreAccess::kExisting));
  return store->Revoke(names);
}

absl::Status RestoreTokens(const StorePlace& place, std::span<const std::string> names) {
  HT_ASSIGN_OR_RETURN(const auto store, OpenStore(place, StoreAccess::kExisting));
  return store->Restore(names);
}

}  // namespace hushtally
