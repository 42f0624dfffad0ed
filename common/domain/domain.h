// The items that a round counts, and the one spelling by which each is compared.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/crypto/hash.h"
#include "common/domain/bins.h"

namespace hushtally {

struct Domain {
  enum class Kind { kDictionary, kIntegers, kStrings, kBins };

  Kind kind = Kind::kIntegers;
  uint64_t size = 0;            // Of a dictionary, the integers or the bins.
  Digest dictionary_digest{};   // kDictionary only.
  uint32_t max_item_bytes = 0;  // kStrings only.
  bool fold_case = false;
  // kStrings only: it holds longer strings too, and counts each by its beginning.
  bool cuts = false;
  std::shared_ptr<const Bins> bins = nullptr;  // kBins only.

  static Domain Integers(uint64_t size) { return {.kind = Kind::kIntegers, .size = size}; }
  static Domain Strings(uint32_t max_item_bytes, bool fold_case = false, bool cuts = false) {
    return {.kind = Kind::kStrings,
            .max_item_bytes = max_item_bytes,
            .fold_case = fold_case,
            .cuts = cuts};
  }
  static Domain Numbers(Bins bins) {
    return {.kind = Kind::kBins,
            .size = bins.size(),
            .bins = std::make_shared<const Bins>(std::move(bins))};
  }

  bool operator==(const Domain& other) const;
};

absl::Status CheckDomain(const Domain& domain);
// Whether a decoder can try this many candidates.
absl::Status CheckScannable(uint64_t candidates);

// UTF-8 `text` in NFC without outer white space, case-folded on request. It may come out empty.
absl::StatusOr<std::string> NormalizeText(std::string_view text, bool fold_case);

// `text` as the domain spells it: normalised, and for integers without leading zeros. An item that
// is empty, too long, out of range or no number for bins is an error; one that a dictionary lacks
// is not.
absl::StatusOr<std::string> CanonicalItem(const Domain& domain, std::string_view text);
// The same for a text that is normalised as the domain asks.
absl::StatusOr<std::string> CanonicalOfNormal(const Domain& domain, std::string item);

// Follows the beginning of a string that was cut. UTF-8 never has this byte.
inline constexpr uint8_t kCutMark = 0xFE;
// Stands for the mark where a person reads or types it.
inline constexpr std::string_view kCutText = "[...]";

// A canonical item as the domain counts it: if it is too long, as many whole characters as fit and
// then the mark.
std::string CutItem(const Domain& domain, std::string_view item);
inline bool IsCut(std::string_view item) { return item.ends_with(static_cast<char>(kCutMark)); }
inline std::string_view WithoutCutMark(std::string_view item) {
  return item.substr(0, item.size() - (IsCut(item) ? 1 : 0));
}
// Whether CutItem gives this for some canonical item.
bool IsSpelling(const Domain& domain, std::string_view item);

// The row of a result that counts a canonical item: the item, its beginning or its bin.
std::string RowOf(const Domain& domain, std::string_view item);
// One of these canonical items for each row that counts any of them.
std::vector<std::string> DifferentItems(const Domain& domain, std::vector<std::string> items);

}  // namespace hushtally
