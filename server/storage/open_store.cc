#include "server/storage/open_store.h"

#include <unistd.h>

#include "server/storage/schema.h"
#include "server/storage/sql_store.h"

namespace hushtally {
namespace {

constexpr size_t kMostPostgresConnections = 8;

absl::Status MakeWritableFolder(const std::filesystem::path& path) {
  std::error_code error;
  if (std::filesystem::create_directories(path, error)) {
    std::filesystem::permissions(path, std::filesystem::perms::owner_all, error);
  }
  if (!error && access(path.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (!error) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("cannot write in the state directory ", path.string(), ": ", error.message()));
}

absl::StatusOr<std::filesystem::path> FindFile(const std::filesystem::path& state_dir,
                                               StoreAccess access) {
  if (access == StoreAccess::kInMemory) return "";
  if (state_dir.empty()) return Invalid("`state_dir` is required, or else `database`");
  if (state_dir.string().find("://") != std::string::npos) {
    return Invalid("`state_dir` is a folder: a URL goes in `database`");
  }
  const std::filesystem::path path = state_dir / "hushtally.db";
  if (access != StoreAccess::kExisting) {
    HT_RETURN_IF_ERROR(MakeWritableFolder(state_dir));
  } else if (std::error_code error; !std::filesystem::exists(path, error)) {
    return Invalid("there is no store to read in ", state_dir.string(),
                   error ? ": " + error.message() : "");
  }
  return path;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const StorePlace& place, StoreAccess access) {
  const bool postgres = !place.database.empty();
  const auto connect = [=]() -> absl::StatusOr<std::unique_ptr<Sql>> {
    if (postgres) return ConnectToPostgres(place.database);
    HT_ASSIGN_OR_RETURN(const std::filesystem::path path, FindFile(place.state_dir, access));
    return OpenSqlite(path);
  };
  HT_ASSIGN_OR_RETURN(std::unique_ptr<Sql> sql, connect());
  // Only a collection takes a store further, so one with only rounds stays readable by any version.
  const int64_t needed = access == StoreAccess::kCreate ? kRoundsSchema : kCollectionSchema;
  HT_RETURN_IF_ERROR(access == StoreAccess::kExisting ? CheckSchema(*sql) : Migrate(*sql, needed));
  return std::make_unique<SqlStore>(std::move(sql), postgres ? kMostPostgresConnections : 1,
                                    connect);
}

}  // namespace hushtally
