#include "common/domain/dictionary.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "common/base/limits.h"
#include "common/crypto/sha256.h"
#include "common/domain/item_set.h"

namespace hushtally {
namespace {

constexpr size_t kLengthBytes = 2;
constexpr size_t kWaitingItems = 32;

size_t LengthAt(std::string_view serialized, size_t offset) {
  const ByteView bytes = AsBytes(serialized);
  return bytes[offset] + size_t{256} * bytes[offset + 1];
}

std::string_view SerializedItem(std::string_view serialized, size_t offset) {
  return serialized.substr(offset + kLengthBytes, LengthAt(serialized, offset));
}

void AppendSerialized(std::string_view item, std::string& serialized) {
  serialized.push_back(static_cast<char>(item.size() % 256));
  serialized.push_back(static_cast<char>(item.size() / 256));
  serialized += item;
}

template <typename Visit>
void ForEachOffset(std::string_view serialized, const Visit& visit) {
  for (size_t at = 0; at < serialized.size(); at += kLengthBytes + LengthAt(serialized, at)) {
    visit(static_cast<uint32_t>(at));
  }
}

}  // namespace

// Hashes and compares offsets as the items that they stand for.
struct ItemSet::ByItem {
  using is_transparent = void;

  std::string_view Item(uint32_t offset) const { return SerializedItem(*serialized, offset); }
  static std::string_view Item(std::string_view item) { return item; }
  size_t operator()(const auto& key) const {
    return absl::Hash<absl::string_view>()(AsAbsl(Item(key)));
  }
  bool operator()(const auto& a, const auto& b) const { return Item(a) == Item(b); }

  const std::string* serialized = nullptr;
};

struct ItemSet::Index : absl::flat_hash_set<uint32_t, ByItem, ByItem> {
  using flat_hash_set::flat_hash_set;
};

ItemSet::ItemSet(uint32_t max_bytes) : max_bytes_(max_bytes) {
  serialized_.reserve(1 << 12);  // Doubling then meets the limit, and does not overshoot it.
}

ItemSet::~ItemSet() = default;

absl::StatusOr<uint32_t> ItemSet::Insert(std::string_view item) {
  if (index_ == nullptr || size_ >= index_->capacity() / 8 * 7) {
    // Left to grow by itself, the index would hold two tables and read the items in random order.
    index_.reset();
    // Large steps save reading them often, as long as the table is small beside the limit.
    const size_t slots = size_ * (size_ < (1 << 22) ? 8 : 2) + 127;
    index_ = std::make_unique<Index>(slots, ByItem{&serialized_}, ByItem{&serialized_});
    ForEachOffset(serialized_, [this](uint32_t offset) { index_->insert(offset); });
  }
  if (const auto found = index_->find(item); found != index_->end()) return *found;
  if (item.size() > kMaxItemBytes) {
    return Invalid("the dictionary has an item of more than ", kMaxItemBytes, " bytes");
  }
  if (serialized_.size() + kLengthBytes + item.size() > max_bytes_) {
    return Invalid("the dictionary is over the limit of ", max_bytes_ >> 20, " MiB");
  }
  const auto offset = static_cast<uint32_t>(serialized_.size());
  AppendSerialized(item, serialized_);
  index_->insert(offset);
  ++size_;
  return offset;
}

absl::Status ItemSet::InsertSoon(std::string_view item) {
  if (index_ != nullptr) index_->prefetch(item);
  waiting_.emplace_back(item);
  return waiting_.size() < kWaitingItems ? absl::OkStatus() : InsertWaiting();
}

absl::Status ItemSet::InsertWaiting() {
  for (const std::string& item : waiting_) HT_RETURN_IF_ERROR(Insert(item).status());
  waiting_.clear();
  return absl::OkStatus();
}

absl::StatusOr<Dictionary> ItemSet::ToDictionary() && {
  HT_RETURN_IF_ERROR(InsertWaiting());
  index_.reset();
  std::vector<uint32_t> offsets;
  offsets.reserve(size_);
  ForEachOffset(serialized_, [&offsets](uint32_t offset) { offsets.push_back(offset); });
  std::ranges::sort(offsets, {}, [this](uint32_t at) { return SerializedItem(serialized_, at); });
  std::string sorted;
  sorted.reserve(serialized_.size());
  for (const uint32_t at : offsets) AppendSerialized(SerializedItem(serialized_, at), sorted);
  return Dictionary::Parse(std::move(sorted));
}

absl::StatusOr<Dictionary> Dictionary::FromItems(std::vector<std::string> items) {
  ItemSet set;
  for (const std::string& item : std::exchange(items, {})) {
    HT_RETURN_IF_ERROR(set.InsertSoon(item));
  }
  return std::move(set).ToDictionary();
}

absl::StatusOr<Dictionary> Dictionary::Parse(std::string serialized) {
  if (serialized.empty()) return Invalid("the dictionary is empty");
  if (serialized.size() > kMaxDictionaryBytes) {
    return Invalid("the dictionary is over the limit of ", kMaxDictionaryBytes >> 20, " MiB");
  }
  Dictionary dictionary;
  dictionary.serialized_ = std::move(serialized);
  const std::string_view all = dictionary.serialized_;
  std::string_view previous;
  for (size_t at = 0; at < all.size(); at += kLengthBytes + previous.size()) {
    if (all.size() - at < kLengthBytes || all.size() - at - kLengthBytes < LengthAt(all, at)) {
      return Invalid("the dictionary is cut short");
    }
    const std::string_view item = dictionary.ItemAt(static_cast<uint32_t>(at));
    if (item <= previous) return Invalid("the dictionary's items are empty or out of order");
    dictionary.offsets_.push_back(static_cast<uint32_t>(at));
    previous = item;
  }
  dictionary.digest_ = Hash("dictionary", {AsBytes(all)});
  dictionary.sha256_ = Sha256("dictionary", {AsBytes(all)}).Finish();
  return dictionary;
}

std::string_view Dictionary::ItemAt(uint32_t offset) const {
  return SerializedItem(serialized_, offset);
}

std::optional<uint64_t> Dictionary::Find(std::string_view item) const {
  const auto found = std::ranges::lower_bound(offsets_, item, {},
                                              [this](uint32_t offset) { return ItemAt(offset); });
  if (found == offsets_.end() || ItemAt(*found) != item) return std::nullopt;
  return found - offsets_.begin();
}

Domain Dictionary::AsDomain(bool fold_case) const {
  return {.kind = Domain::Kind::kDictionary,
          .size = size(),
          .dictionary_digest = digest_,
          .fold_case = fold_case};
}

uint64_t IndexCount(const Domain& domain) {
  return domain.size + (domain.kind == Domain::Kind::kDictionary ? 1 : 0);
}

uint64_t ItemIndex(const Domain& domain, const Dictionary* dictionary, std::string_view item) {
  if (domain.kind == Domain::Kind::kDictionary) return dictionary->Find(item).value_or(domain.size);
  if (domain.bins) return domain.bins->Find(Decimal::Parse(item).value_or(Decimal()));
  uint64_t value = 0;
  std::from_chars(item.data(), item.data() + item.size(), value);
  return value;
}

std::string ItemName(const Dictionary* dictionary, uint64_t index) {
  return dictionary != nullptr ? std::string((*dictionary)[index]) : std::to_string(index);
}

}  // namespace hushtally
