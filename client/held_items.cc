#include "client/held_items.h"

#include <algorithm>

#include "common/base/text.h"

namespace hushtally {
namespace {

// Keeps a uniform choice of `most` items, and returns how many others there were.
size_t KeepAtRandom(std::vector<std::string>& items, size_t most, Random& random) {
  if (items.size() <= most) return 0;
  for (size_t i = 0; i < most; ++i) items[i].swap(items[i + random.Below(items.size() - i)]);
  const size_t others = items.size() - most;
  items.resize(most);
  return others;
}

size_t BytesOf(std::span<const std::string> items) {
  size_t bytes = 0;
  for (const std::string& item : items) bytes += item.size();
  return bytes;
}

}  // namespace

std::vector<std::string> Pick::Notices() const {
  std::vector<std::string> notices;
  if (thinned > 0) {
    notices.push_back(absl::StrCat("this client has too many items to weigh them all, so ",
                                   Grouped(thinned), " were first dropped at random"));
  }
  if (outside > 0) {
    notices.push_back(
        absl::StrCat(items.empty() ? "this client counts for no item"
                                   : "this client does not count for " + Counted(outside, "item"),
                     ", as ", why_outside.message()));
  }
  if (left_out > 0) {
    notices.push_back(absl::StrCat(
        "the plan's `max_items` is ", items.size(), ", so ", items.size(), " of this client's ",
        Grouped(items.size() + left_out), " different items ", items.size() == 1 ? "was" : "were",
        " picked at random. The server is not told of the others"));
  }
  return notices;
}

HeldItems::HeldItems(std::span<const std::string> texts, Random& random) {
  for (const bool fold_case : {false, true}) {
    Spellings& spellings = fold_case ? folded_ : as_written_;
    std::vector<std::string>& items = spellings.items;
    for (const std::string& text : texts) {
      absl::StatusOr<std::string> normal = NormalizeText(text, fold_case);
      if (normal.ok()) {
        has_empty_ |= normal->empty();
        items.push_back(*std::move(normal));
      } else {
        ++spellings.unreadable;
        if (!fold_case) unreadable_.Update(normal.status());
      }
    }
    std::ranges::sort(items);
    items.erase(std::unique(items.begin(), items.end()), items.end());
    const size_t all = items.size();
    KeepAtRandom(items, kMostWeighed, random);
    while (BytesOf(items) > kMostWeighedBytes) KeepAtRandom(items, items.size() * 7 / 8, random);
    spellings.thinned = all - items.size();
  }
}

Pick HeldItems::PickFor(const Domain& domain, uint32_t max_items, Random& random) const {
  const Spellings& spellings = domain.fold_case ? folded_ : as_written_;
  Pick pick;
  pick.outside = spellings.unreadable;
  if (pick.outside > 0) {
    pick.why_outside = unreadable_;
    pick.why_outside.Update(Invalid("the item is too long once its case is folded"));
  }
  for (const std::string& normal : spellings.items) {
    absl::StatusOr<std::string> item = CanonicalOfNormal(domain, normal);
    if (item.ok()) {
      pick.items.push_back(*std::move(item));
    } else {
      ++pick.outside;
      pick.why_outside.Update(item.status());
    }
  }
  pick.items = DifferentItems(domain, std::move(pick.items));
  pick.left_out = KeepAtRandom(pick.items, max_items, random);
  pick.thinned = spellings.thinned;
  return pick;
}

}  // namespace hushtally
