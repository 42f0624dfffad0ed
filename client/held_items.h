#pragma once

#include <chrono>
#include <span>
#include <string>
#include <vector>

#include "common/crypto/random.h"
#include "common/domain/domain.h"

namespace hushtally {

// What a client counts for. Only its own user may learn any of this.
struct Pick {
  std::vector<std::string> items;  // Canonical, and different in the result.
  size_t left_out = 0;             // For want of room.
  size_t thinned = 0;              // That were never weighed.
  size_t outside = 0;              // That the domain cannot hold.
  absl::Status why_outside;        // For the first of those.

  // What its user should be told. No item is named.
  std::vector<std::string> Notices() const;
};

// A client's items, made ready for any plan. Normalising can be slow for some texts, so it is done
// here, before the server can start a clock.
class HeldItems {
 public:
  // Items beyond these limits are first thinned out at random. A pick then takes a few milliseconds
  // at most, so a slot can hide how long.
  static constexpr size_t kMostWeighed = 2'048;
  static constexpr size_t kMostWeighedBytes = 256 << 10;
  static constexpr std::chrono::milliseconds kSlot{20};

  HeldItems() = default;
  HeldItems(std::span<const std::string> texts, Random& random);

  // Why some text is no item of any domain: it is not UTF-8, or far too long.
  const absl::Status& unreadable() const { return unreadable_; }
  // That is a slip of the caller's, such as an unset variable, and is not worth any privacy.
  bool has_empty() const { return has_empty_; }

  // Up to `max_items` of the different items that `domain` can hold. Each set of that many is as
  // likely as any other.
  Pick PickFor(const Domain& domain, uint32_t max_items, Random& random) const;

 private:
  struct Spellings {
    std::vector<std::string> items;
    size_t thinned = 0;
    size_t unreadable = 0;
  };

  Spellings as_written_;
  Spellings folded_;
  absl::Status unreadable_;
  bool has_empty_ = false;
};

}  // namespace hushtally
