#include "cli/input_flags.h"

#include <spdlog/spdlog.h>

#include "cli/input/file.h"
#include "cli/text_file.h"
#include "common/domain/item_set.h"

namespace hushtally {
namespace {

constexpr size_t kMaxListFileBytes = size_t{1} << 30;
constexpr size_t kMaxValueFileBytes = size_t{1} << 16;

}  // namespace

void InputFlags::Declare(Flags& flags) {
  DeclareEncoding(flags);
  flags.Add("column", "NAME|N", column_,
            "Read this column of a table, or this key of JSON Lines, and not whole lines");
  flags.Add("dictionary-column", "NAME|N", dictionary_column_,
            "The dictionary's column, where it differs from --column");
  flags.Add("missing", "TEXT...", missing_, "These stand for no item, as NA may");
}

void InputFlags::DeclareClients(Flags& flags) {
  flags.Add("client-column", "NAME|N", client_columns_.client,
            "The rows with one value in this column are one client (default: each row is one)");
  flags.Add("count-column", "NAME|N", client_columns_.count,
            "Each row stands for as many clients as this column says");
}

void InputFlags::DeclareEncoding(Flags& flags) {
  flags.Section("Input");
  flags.Add("input-encoding", "NAME", encoding_,
            "The encoding of files that are not UTF-8 and have no byte-order mark, such as "
            "windows-1251 (default: windows-1252)");
}

ItemLayout InputFlags::LayoutFor(const std::string& path, ItemLayout layout) const {
  files_read_.push_back(path);
  layout.named_as = FormatByName(path);
  layout.missing = missing_;
  return layout;
}

absl::Status InputFlags::Read(const std::string& path, ItemLayout layout, const Domain& domain,
                              const ItemSink& sink) const {
  layout = LayoutFor(path, std::move(layout));
  return ParseTextFile(path, kMaxListFileBytes, encoding_, [&](Source text, Notes& notes) {
    return ParseItems(std::move(text), layout, domain, sink, notes);
  });
}

absl::Status InputFlags::ForEachItem(const std::string& path, const Domain& domain,
                                     const ItemSink& sink) const {
  return Read(path, {.column = column_}, domain, sink);
}

absl::StatusOr<std::vector<std::string>> InputFlags::ReadItems(const std::string& path,
                                                               const Domain& domain,
                                                               size_t max_clients) const {
  std::vector<std::string> items;
  HT_RETURN_IF_ERROR(ForEachItem(path, domain, [&](std::string_view item) {
    if (items.size() == max_clients) {
      return Invalid("too many rows: the limit is ", max_clients, " clients");
    }
    items.emplace_back(item);
    return absl::OkStatus();
  }));
  return items;
}

absl::StatusOr<ClientList> InputFlags::ReadClients(const std::string& path, const Domain& domain,
                                                   size_t max_clients) const {
  if (!client_columns_.client.empty() && !client_columns_.count.empty()) {
    return Invalid("give --client-column or --count-column, not both: a named client counts once ",
                   "for an item, however many of it a row says");
  }
  const ItemLayout layout = LayoutFor(path, {.column = column_});
  ClientList clients;
  HT_RETURN_IF_ERROR(ParseTextFile(
      path, kMaxListFileBytes, encoding_, [&](Source text, Notes& notes) -> absl::Status {
        HT_ASSIGN_OR_RETURN(clients, ParseClients(std::move(text), layout, client_columns_, domain,
                                                  max_clients, notes));
        return absl::OkStatus();
      }));
  return clients;
}

absl::StatusOr<std::vector<std::string>> InputFlags::ReadOwnItems(const std::string& path) const {
  std::vector<std::string> items;
  const auto keep = [&items](std::string_view item) {
    items.emplace_back(item);
    return absl::OkStatus();
  };
  HT_RETURN_IF_ERROR(Read(path, {.may_be_empty = true}, Domain::Strings(kMaxItemBytes), keep));
  if (items.empty()) spdlog::warn("{} is empty, so this client has no item", FileLabel(path));
  return items;
}

absl::StatusOr<std::shared_ptr<const Dictionary>> InputFlags::ReadDictionary(
    const std::string& path, bool fold_case) const {
  return ReadDictionary(path, Domain::Strings(kMaxItemBytes, fold_case));
}

absl::StatusOr<std::shared_ptr<const Dictionary>> InputFlags::ReadDictionary(
    const std::string& path, const Domain& domain) const {
  const ItemLayout layout = {.column = dictionary_column_.empty() ? column_ : dictionary_column_,
                             .column_is_optional = dictionary_column_.empty(),
                             .column_flag = "--dictionary-column"};
  ItemSet items;
  size_t rows = 0;
  HT_RETURN_IF_ERROR(Read(path, layout, domain, [&](std::string_view item) {
    ++rows;
    return items.InsertSoon(item);
  }));
  absl::StatusOr<Dictionary> dictionary = std::move(items).ToDictionary();
  if (!dictionary.ok()) return InFile(path, dictionary.status());
  if (dictionary->size() < rows) {
    spdlog::info("{}: {} different items; duplicate rows skipped: {}", FileLabel(path),
                 dictionary->size(), rows - dictionary->size());
  }
  return std::make_shared<const Dictionary>(*std::move(dictionary));
}

absl::StatusOr<std::string> InputFlags::ReadValue(const std::string& path) const {
  HT_ASSIGN_OR_RETURN(const std::string text, ReadTextFile(path, kMaxValueFileBytes, encoding_));
  absl::StatusOr<std::string> value = ParseSingleValue(text);
  if (!value.ok()) return InFile(path, value.status());
  return value;
}

}  // namespace hushtally
