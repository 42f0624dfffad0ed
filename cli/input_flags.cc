#include "cli/input_flags.h"

#include <spdlog/spdlog.h>

#include "cli/input/file.h"
#include "cli/input/items.h"
#include "common/base/limits.h"

namespace hushtally {
namespace {

constexpr size_t kMaxListFileBytes = size_t{1} << 30;
constexpr size_t kMaxValueFileBytes = size_t{1} << 16;

// What `parse` makes of the file's text, with its notes logged.
template <typename Parse>
auto ParseTextFile(const std::string& path, size_t max_bytes, const std::string& encoding,
                   const Parse& parse) {
  using Parsed = std::invoke_result_t<Parse, std::string_view, Notes&>;
  absl::StatusOr<std::string> bytes = ReadBytes(path, max_bytes);
  if (!bytes.ok()) return Parsed(bytes.status());
  Notes notes;
  const absl::StatusOr<std::string> text = DecodeText(*std::move(bytes), encoding, notes);
  Parsed parsed = text.ok() ? parse(*text, notes) : Parsed(text.status());
  for (const std::string& note : notes) spdlog::warn("{}: {}", FileLabel(path), note);
  if (!parsed.ok()) return Parsed(InFile(path, parsed.status()));
  return parsed;
}

absl::StatusOr<std::vector<std::string>> ReadItemFile(const std::string& path,
                                                      const std::string& encoding,
                                                      ItemLayout layout, const Domain& domain) {
  layout.named_as_table = IsNamedAsTable(path);
  return ParseTextFile(path, kMaxListFileBytes, encoding, [&](std::string_view text, Notes& notes) {
    return ParseItems(text, layout, domain, notes);
  });
}

}  // namespace

void InputFlags::Declare(Flags& flags) {
  DeclareEncoding(flags);
  flags.Add("column", "NAME", column_, "Read this column of a CSV or TSV file, not whole lines");
  flags.Add("dictionary-column", "NAME", dictionary_column_,
            "The dictionary's column, where it differs from --column");
}

void InputFlags::DeclareEncoding(Flags& flags) {
  flags.Section("Input");
  flags.Add("input-encoding", "NAME", encoding_,
            "The encoding of files that are not UTF-8 and have no byte-order mark, such as "
            "windows-1251 (default: windows-1252)");
}

absl::StatusOr<std::vector<std::string>> InputFlags::ReadItems(const std::string& path,
                                                               const Domain& domain) const {
  files_read_.push_back(path);
  return ReadItemFile(path, encoding_, {.column = column_}, domain);
}

absl::StatusOr<std::shared_ptr<const Dictionary>> InputFlags::ReadDictionary(
    const std::string& path, bool fold_case) const {
  return ReadDictionary(path, Domain::Strings(kMaxItemBytes, fold_case));
}

absl::StatusOr<std::shared_ptr<const Dictionary>> InputFlags::ReadDictionary(
    const std::string& path, const Domain& domain) const {
  files_read_.push_back(path);
  const ItemLayout layout = {.column = dictionary_column_.empty() ? column_ : dictionary_column_,
                             .column_is_optional = dictionary_column_.empty(),
                             .column_flag = "--dictionary-column"};
  HT_ASSIGN_OR_RETURN(std::vector<std::string> items,
                      ReadItemFile(path, encoding_, layout, domain));
  const size_t rows = items.size();
  absl::StatusOr<Dictionary> dictionary = Dictionary::FromItems(std::move(items));
  if (!dictionary.ok()) return InFile(path, dictionary.status());
  if (dictionary->size() < rows) {
    spdlog::info("{}: {} different items; duplicate rows skipped: {}", FileLabel(path),
                 dictionary->size(), rows - dictionary->size());
  }
  return std::make_shared<const Dictionary>(*std::move(dictionary));
}

absl::StatusOr<std::string> InputFlags::ReadValue(const std::string& path) const {
  return ParseTextFile(path, kMaxValueFileBytes, encoding_,
                       [](std::string_view text, Notes&) { return ParseSingleValue(text); });
}

}  // namespace hushtally
