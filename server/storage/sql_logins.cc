#include "server/storage/sql_store.h"

namespace hushtally {

absl::StatusOr<int64_t> SqlStore::AddLogin(const HolderLogin& login, const Digest& session_hash) {
  const std::string holder = ToString(login.holder);
  int64_t last = 0;
  HT_RETURN_IF_ERROR(Transaction([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(
        const int64_t taken,
        sql.Change("INSERT INTO logins VALUES (?, ?, ?) ON CONFLICT (holder) DO UPDATE SET "
                   "number = excluded.number, session_hash = excluded.session_hash "
                   "WHERE logins.number < excluded.number",
                   {holder, login.number, ToString(session_hash)}));
    if (taken == 1) return absl::OkStatus();
    HT_ASSIGN_OR_RETURN(last, sql.Integer("SELECT number FROM logins WHERE holder = ?", {holder}));
    return absl::OkStatus();
  }));
  return last;
}

absl::StatusOr<std::optional<HolderLogin>> SqlStore::FindLogin(const Digest& session_hash) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::optional<HolderLogin> login;
  HT_RETURN_IF_ERROR(
      sql->Query("SELECT holder, number FROM logins WHERE session_hash = ?",
                 {ToString(session_hash)}, [&](const Sql::Row& row) {
                   login = {ToArray<Identity>(row.Blob(0)).value_or(Identity{}), row.Integer(1)};
                   return absl::OkStatus();
                 }));
  return login;
}

}  // namespace hushtally
