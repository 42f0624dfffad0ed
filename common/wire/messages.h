// What the messages of rounds and of collections have in common.
#pragma once

#include "common/domain/dictionary.h"
#include "hushtally/v1/round.pb.h"

namespace hushtally {

void WriteDomain(const Domain& domain, v1::Domain& wire);
// The plan's encoding says whether a domain of strings `cuts` them.
absl::StatusOr<Domain> ReadDomain(const v1::Domain& wire, bool cuts);

absl::StatusOr<v1::DictionaryPart> PartOf(const Dictionary& dictionary, uint64_t offset);

// Refused, with both numbers, unless `theirs` is this program's. `peer` is "client", "holder" or
// "server".
absl::Status CheckVersion(uint32_t theirs, const char* peer);

}  // namespace hushtally
