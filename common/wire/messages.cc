#include "common/wire/messages.h"

#include "common/base/limits.h"

namespace hushtally {

void WriteDomain(const Domain& domain, v1::Domain& wire) {
  wire.set_fold_case(domain.fold_case);
  switch (domain.kind) {
    case Domain::Kind::kDictionary:
      wire.mutable_dictionary()->set_digest(ToString(domain.dictionary_digest));
      return wire.mutable_dictionary()->set_size(domain.size);
    case Domain::Kind::kIntegers:
      return wire.set_integers(domain.size);
    case Domain::Kind::kStrings:
      return wire.set_max_item_bytes(domain.max_item_bytes);
    case Domain::Kind::kBins:
      return wire.mutable_bins()->mutable_edges()->Assign(domain.bins->edges().begin(),
                                                          domain.bins->edges().end());
  }
}

absl::StatusOr<Domain> ReadDomain(const v1::Domain& wire, bool cuts) {
  Domain domain;
  if (wire.has_dictionary()) {
    const std::optional<Digest> digest = ToArray<Digest>(wire.dictionary().digest());
    if (!digest) return Invalid("the dictionary's digest has the wrong length");
    domain = {.kind = Domain::Kind::kDictionary,
              .size = wire.dictionary().size(),
              .dictionary_digest = *digest};
  } else if (wire.has_integers()) {
    domain = Domain::Integers(wire.integers());
  } else if (wire.has_max_item_bytes()) {
    domain = Domain::Strings(wire.max_item_bytes(), /*fold_case=*/false, cuts);
  } else if (wire.has_bins()) {
    const auto& edges = wire.bins().edges();
    HT_ASSIGN_OR_RETURN(Bins bins, Bins::FromEdges({edges.begin(), edges.end()}));
    domain = Domain::Numbers(std::move(bins));
  } else {
    return Invalid("the plan has no domain that this version knows");
  }
  domain.fold_case = wire.fold_case();
  return domain;
}

absl::StatusOr<v1::DictionaryPart> PartOf(const Dictionary& dictionary, uint64_t offset) {
  const std::string& bytes = dictionary.serialized();
  if (offset >= bytes.size()) return Invalid("the offset is past the dictionary's end");
  v1::DictionaryPart part;
  part.set_data(bytes.substr(offset, kDictionaryPartBytes));
  part.set_total_bytes(bytes.size());
  return part;
}

absl::Status CheckVersion(uint32_t theirs, const char* peer) {
  if (theirs == kProtocolVersion) return absl::OkStatus();
  return Refused("the ", peer, " speaks protocol version ", theirs, ", and its peer version ",
                 kProtocolVersion);
}

}  // namespace hushtally
