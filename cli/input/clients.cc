#include "cli/input/clients.h"

#include <algorithm>
#include <unordered_map>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"

namespace hushtally {
namespace {

absl::StatusOr<uint64_t> ParseClientCount(std::string_view text) {
  const std::string whole(absl::StripAsciiWhitespace(AsAbsl(text)));
  const size_t end = std::min(whole.find_first_not_of("0123456789"), whole.size());
  // A spreadsheet may add zeros after a point, but three of them could be a thousand.
  const std::string rest = whole.substr(end);
  uint64_t count = 0;
  if ((rest.empty() || rest == ".0" || rest == ",0" || rest == ".00" || rest == ",00") &&
      absl::SimpleAtoi(whole.substr(0, end), &count)) {
    return count;
  }
  return Invalid("--count-column needs a whole number, with no sign or separator");
}

class ClientGatherer {
 public:
  explicit ClientGatherer(size_t max_clients) : max_clients_(max_clients) {}

  absl::Status AddClients(std::string_view item, uint64_t count) {
    if (count > max_clients_ - baskets_.size()) return TooMany();
    const std::vector items(item.empty() ? 0 : 1, std::string(item));
    while (count-- > 0) baskets_.Add(items);
    return absl::OkStatus();
  }

  absl::Status AddToClient(std::string_view item, std::string_view name) {
    HT_ASSIGN_OR_RETURN(std::string key, NormalizeText(name, /*fold_case=*/false));
    if (key.empty()) return Invalid("the row has nothing in --client-column: say whose it is");
    const size_t client = numbers_.try_emplace(std::move(key), named_.size()).first->second;
    if (client == max_clients_) return TooMany();
    if (client == named_.size()) named_.emplace_back();
    if (!item.empty()) named_[client].emplace_back(item);
    return absl::OkStatus();
  }

  Baskets Finish() && {
    for (std::vector<std::string>& items : named_) {
      std::ranges::sort(items);
      items.erase(std::unique(items.begin(), items.end()), items.end());
      baskets_.Add(std::exchange(items, {}));
    }
    return std::move(baskets_);
  }

 private:
  absl::Status TooMany() const {
    return Invalid("too many rows: the limit is ", max_clients_, " clients");
  }

  const size_t max_clients_;
  Baskets baskets_;
  std::unordered_map<std::string, size_t> numbers_;
  std::vector<std::vector<std::string>> named_;
};

std::string WhatOneClientIs(const ItemLayout& layout, const ClientColumns& columns) {
  if (!columns.client.empty()) {
    return absl::StrCat("all the rows with one value in the column \"", columns.client, "\"");
  }
  if (!columns.count.empty()) {
    return absl::StrCat("one of the number in a row's column \"", columns.count, "\"");
  }
  return layout.column.empty() ? "one line of the file" : "one row of the file";
}

}  // namespace

absl::StatusOr<ClientList> ParseClients(Source text, ItemLayout layout,
                                        const ClientColumns& columns, const Domain& domain,
                                        size_t max_clients, Notes& notes) {
  const bool by_name = !columns.client.empty();
  layout.side_column = by_name ? columns.client : columns.count;
  layout.side_flag = by_name ? "--client-column" : "--count-column";
  layout.rows_are_clients = layout.side_column.empty();
  ClientGatherer gatherer(max_clients);
  const auto add = [&](std::string_view item, std::string_view side) -> absl::Status {
    if (by_name) return gatherer.AddToClient(item, side);
    HT_ASSIGN_OR_RETURN(const uint64_t count,
                        layout.rows_are_clients ? uint64_t{1} : ParseClientCount(side));
    return gatherer.AddClients(item, count);
  };
  HT_RETURN_IF_ERROR(ParseRows(std::move(text), layout, domain, add, notes));
  ClientList clients{std::move(gatherer).Finish(), WhatOneClientIs(layout, columns)};
  if (clients.baskets.size() == 0) return Invalid("there is no client: every count is 0");
  return clients;
}

}  // namespace hushtally
