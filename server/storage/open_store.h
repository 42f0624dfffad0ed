#pragma once

#include <memory>
#include <string>

#include "server/store.h"

namespace hushtally {

struct StorePlace {
  std::string state_dir;      // For SQLite, in hushtally.db there.
  std::string database = {};  // A URL of PostgreSQL. If set, the folder is not used.
};

enum class StoreAccess {
  kExisting,  // The store must be there. Opening it writes nothing.
  kCreate,    // Makes what is missing, and fails unless the store can be written.
  kCollect,   // The same, with the tables of a collection.
  kInMemory,  // The same again, with no folder and no file.
};

// Another program's file, or a store with a newer schema, is refused and left as it is. Unavailable
// if the database may yet come up.
absl::StatusOr<std::unique_ptr<Store>> OpenStore(const StorePlace& place, StoreAccess access);

}  // namespace hushtally
