#include "common/encoding/dictionary.h"

#include <algorithm>
#include <charconv>

#include "common/base/limits.h"

namespace hushtally {
namespace {

constexpr size_t kLengthBytes = 2;

size_t LengthAt(std::string_view serialized, size_t offset) {
  const ByteView bytes = AsBytes(serialized);
  return bytes[offset] + size_t{256} * bytes[offset + 1];
}

}  // namespace

absl::StatusOr<Dictionary> Dictionary::FromItems(std::vector<std::string> items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
  std::string serialized;
  for (const std::string& item : items) {
    if (item.size() > kMaxItemBytes) {
      return Invalid("the dictionary has an item of more than ", kMaxItemBytes, " bytes");
    }
    serialized.push_back(static_cast<char>(item.size() % 256));
    serialized.push_back(static_cast<char>(item.size() / 256));
    serialized += item;
  }
  return Parse(std::move(serialized));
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
  return dictionary;
}

std::string_view Dictionary::ItemAt(uint32_t offset) const {
  return std::string_view(serialized_).substr(offset + kLengthBytes, LengthAt(serialized_, offset));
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
  uint64_t value = 0;
  std::from_chars(item.data(), item.data() + item.size(), value);
  return value;
}

std::string ItemName(const Dictionary* dictionary, uint64_t index) {
  return dictionary != nullptr ? std::string((*dictionary)[index]) : std::to_string(index);
}

}  // namespace hushtally
