#pragma once

#include "server/storage/sql.h"

namespace hushtally {

// A store's tables grow by numbered steps, which are the same on both databases.
inline constexpr int64_t kRoundsSchema = 1;
inline constexpr int64_t kCollectionSchema = 3;

// Refuses another program's database, and one with a newer schema. It writes nothing.
absl::Status CheckSchema(Sql& sql);
// Takes the steps up to `needed` that are missing, all or none, and so shows that the store can be
// written. Several processes may try at once.
absl::Status Migrate(Sql& sql, int64_t needed);

}  // namespace hushtally
