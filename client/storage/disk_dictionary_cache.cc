#include "client/storage/disk_dictionary_cache.h"

#include <algorithm>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "client/storage/state_directory.h"
#include "common/base/limits.h"

namespace hushtally {
namespace {

constexpr char kDictionarySuffix[] = ".dictionary";

std::string DictionaryFile(const Digest& digest) {
  return absl::BytesToHexString(ToString(digest)) + kDictionarySuffix;
}

void RemoveAllButNewest(const std::filesystem::path& folder, size_t count) {
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> files;
  std::error_code ignored;
  for (std::filesystem::directory_iterator entry(folder, ignored), end; entry != end;
       entry.increment(ignored)) {
    if (entry->path().extension() == kDictionarySuffix) {
      files.emplace_back(entry->last_write_time(ignored), entry->path());
    }
  }
  std::ranges::sort(files);
  for (size_t i = 0; i + count < files.size(); ++i) {
    std::filesystem::remove(files[i].second, ignored);
  }
}

}  // namespace

std::shared_ptr<const Dictionary> DiskDictionaryCache::Find(const Digest& digest) {
  const auto directory = StateDirectory::Open(folder_);
  if (!directory.ok()) return nullptr;
  auto bytes = directory->Read(DictionaryFile(digest), kMaxDictionaryBytes).value_or(std::nullopt);
  if (!bytes) return nullptr;
  auto dictionary = Dictionary::Parse(*std::move(bytes));
  if (!dictionary.ok() || dictionary->digest() != digest) return nullptr;
  return std::make_shared<const Dictionary>(*std::move(dictionary));
}

void DiskDictionaryCache::Keep(std::shared_ptr<const Dictionary> dictionary) {
  const auto directory = StateDirectory::Open(folder_);
  if (!directory.ok()) return;
  const auto write = [&] {
    RemoveAllButNewest(folder_, kCapacity - 1);
    return directory->Replace(DictionaryFile(dictionary->digest()), dictionary->serialized());
  };
  directory->Locked(write).IgnoreError();
}

}  // namespace hushtally
