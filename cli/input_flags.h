#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cli/flags.h"
#include "cli/input/clients.h"
#include "common/base/limits.h"
#include "common/domain/dictionary.h"

namespace hushtally {

// Reads files as people save them. A path may be "-" for standard input. An error gives the file,
// the line and the cause, and the log says what was assumed or skipped; neither holds an item.
class InputFlags {
 public:
  // --column, --dictionary-column, --missing and --input-encoding.
  void Declare(Flags& flags);
  // Only --input-encoding, for a command that reads no table.
  void DeclareEncoding(Flags& flags);
  // --client-column and --count-column, after Declare.
  void DeclareClients(Flags& flags);

  // Gives `sink` the canonical items in input order; at least one.
  absl::Status ForEachItem(const std::string& path, const Domain& domain,
                           const ItemSink& sink) const;
  // Those items as a list. The default leaves room for the clients of several rounds.
  absl::StatusOr<std::vector<std::string>> ReadItems(const std::string& path, const Domain& domain,
                                                     size_t max_clients = 10 * kMaxClients) const;
  absl::StatusOr<ClientList> ReadClients(const std::string& path, const Domain& domain,
                                         size_t max_clients) const;
  // The items of one client, who may have none.
  absl::StatusOr<std::vector<std::string>> ReadOwnItems(const std::string& path) const;

  absl::StatusOr<std::shared_ptr<const Dictionary>> ReadDictionary(const std::string& path,
                                                                   bool fold_case) const;
  // The same, with each item as `domain` spells it.
  absl::StatusOr<std::shared_ptr<const Dictionary>> ReadDictionary(const std::string& path,
                                                                   const Domain& domain) const;

  // The one line of a small file, such as an item or a token: trimmed, in UTF-8.
  absl::StatusOr<std::string> ReadValue(const std::string& path) const;

  // The files of items and dictionaries read so far, which no output may replace.
  const std::vector<std::string>& files_read() const { return files_read_; }

 private:
  // Completes the layout of a file that is about to be read.
  ItemLayout LayoutFor(const std::string& path, ItemLayout layout) const;
  absl::Status Read(const std::string& path, ItemLayout layout, const Domain& domain,
                    const ItemSink& sink) const;

  std::string column_;
  std::string dictionary_column_;
  ClientColumns client_columns_;
  std::vector<std::string> missing_;
  std::string encoding_;
  mutable std::vector<std::string> files_read_;
};

}  // namespace hushtally
