#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/domain/domain.h"

namespace hushtally {

// A set of normalised items, numbered in byte order.
class Dictionary {
 public:
  // Sorts `items`, which are normalised already, and drops repeats.
  static absl::StatusOr<Dictionary> FromItems(std::vector<std::string> items);
  // The inverse of serialized().
  static absl::StatusOr<Dictionary> Parse(std::string serialized);

  uint64_t size() const { return offsets_.size(); }
  std::string_view operator[](uint64_t index) const { return ItemAt(offsets_[index]); }
  std::optional<uint64_t> Find(std::string_view item) const;

  // Each item in order, behind its length in two little-endian bytes.
  const std::string& serialized() const { return serialized_; }
  const Digest& digest() const { return digest_; }
  // The digest by which collections know it.
  const Digest& sha256() const { return sha256_; }
  bool HasDigest(const Digest& digest) const { return digest == digest_ || digest == sha256_; }
  // As a round has it.
  Domain AsDomain(bool fold_case = false) const;

 private:
  Dictionary() = default;
  std::string_view ItemAt(uint32_t offset) const;

  std::string serialized_;
  std::vector<uint32_t> offsets_;
  Digest digest_{};
  Digest sha256_{};
};

// How many values ItemIndex takes: the domain's items and, for a dictionary, one for all others.
uint64_t IndexCount(const Domain& domain);

// The number of a canonical item among the integers, the bins or in `dictionary`, which must then
// be given. An item that the dictionary lacks gets domain.size.
uint64_t ItemIndex(const Domain& domain, const Dictionary* dictionary, std::string_view item);

// The inverse of ItemIndex, below domain.size. Without a dictionary the items are integers.
std::string ItemName(const Dictionary* dictionary, uint64_t index);

}  // namespace hushtally
