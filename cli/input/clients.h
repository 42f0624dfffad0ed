// From a file's rows to clients.
#pragma once

#include <string>

#include "cli/input/items.h"
#include "common/domain/baskets.h"

namespace hushtally {

struct ClientList {
  Baskets baskets;
  std::string what_one_is;  // As in "one row of the file".
};

// The clients of decoded `text`, in the order of their first rows. At most one of the two columns
// is named: the one that says whose a row is, or the one that says how many clients it stands for.
struct ClientColumns {
  std::string client;
  std::string count;
};
absl::StatusOr<ClientList> ParseClients(Source text, ItemLayout layout,
                                        const ClientColumns& columns, const Domain& domain,
                                        size_t max_clients, Notes& notes);

}  // namespace hushtally
