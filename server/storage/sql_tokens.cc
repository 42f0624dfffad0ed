#include "server/storage/sql_store.h"

#include <array>

#include "absl/strings/escaping.h"
#include "absl/strings/strip.h"
#include "server/token.h"

namespace hushtally {
namespace {

// The prefix lets people and secret scanners tell what it is.
std::string NewToken(Random& random) {
  std::array<uint8_t, 24> bytes{};
  random.Fill(bytes);
  return "hushtally_" + absl::BytesToHexString(ToString(bytes));
}

}  // namespace

// The column `revoked`. Any version refuses a token whose value there is not 0.
enum class SqlStore::Standing : int64_t { kValid = 0, kRevoked = 1, kSuspended = 2 };

absl::StatusOr<std::vector<std::string>> SqlStore::Issue(uint32_t count, Random& random) {
  std::vector<std::string> tokens(count);
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  HT_RETURN_IF_ERROR(sql->Transaction([&] {
    for (std::string& token : tokens) {
      token = NewToken(random);
      HT_RETURN_IF_ERROR(
          sql->Query("INSERT INTO tokens (hash) VALUES (?)", {ToString(HashToken(token))}));
    }
    return absl::OkStatus();
  }));
  return tokens;
}

absl::Status SqlStore::Revoke(std::span<const std::string> names) {
  return Change(names, Standing::kRevoked);
}

absl::Status SqlStore::Restore(std::span<const std::string> names) {
  return Change(names, Standing::kValid);
}

absl::Status SqlStore::Suspend(const Digest& hash) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  return sql->Query("UPDATE tokens SET revoked = ? WHERE hash = ? AND revoked = 0",
                    {static_cast<int64_t>(Standing::kSuspended), ToString(hash)});
}

absl::Status SqlStore::Change(std::span<const std::string> names, Standing standing) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  return sql->Transaction([&]() -> absl::Status {
    for (size_t i = 0; i < names.size(); ++i) {
      const auto refusal = [&](const char* cause) {
        return Invalid("token ", i + 1, " of ", names.size(), cause, ", so none was ",
                       standing == Standing::kValid ? "restored" : "revoked");
      };
      const std::string hash = ToString(ParseTokenHash(names[i]).value_or(HashToken(names[i])));
      HT_ASSIGN_OR_RETURN(
          const int64_t found,
          sql->Integer("SELECT 1 + revoked FROM tokens WHERE hash = ? FOR UPDATE", {hash}));
      if (found == 0) return refusal(" was never issued here");
      if (static_cast<Standing>(found - 1) == Standing::kRevoked && standing == Standing::kValid) {
        return refusal(" was revoked for good");
      }
      HT_RETURN_IF_ERROR(sql->Query("UPDATE tokens SET revoked = ? WHERE hash = ?",
                                    {static_cast<int64_t>(standing), hash}));
    }
    return absl::OkStatus();
  });
}

absl::StatusOr<Digest> SqlStore::Admit(std::string_view token) {
  if (token.empty()) return Refused("this server requires an enrolment token, and none was given");
  const Digest hash = HashToken(token);
  absl::Status verdict = Refused("the token is unknown to this server");
  const absl::StatusOr<SqlPool::Loan> loan = pool_.Borrow();
  if (!loan.ok()) return absl::UnavailableError("the server cannot read its tokens");
  const SqlPool::Loan& sql = *loan;
  const absl::Status read = sql->Query(
      "SELECT revoked FROM tokens WHERE hash = ?", {ToString(hash)}, [&](const Sql::Row& row) {
        const auto standing = static_cast<Standing>(row.Integer(0));
        verdict = standing == Standing::kValid       ? absl::OkStatus()
                  : standing == Standing::kSuspended ? Suspended(hash)
                                                     : Refused("the token has been revoked");
        return absl::OkStatus();
      });
  if (!read.ok()) {
    // This goes to a client, which has no business with the server's paths.
    return absl::UnavailableError(
        absl::StrCat("the server cannot read its tokens",
                     sql->is_postgres() ? "" : absl::StripPrefix(read.message(), sql->name())));
  }
  HT_RETURN_IF_ERROR(verdict);
  return hash;
}

absl::StatusOr<int64_t> SqlStore::CountValidTokens() {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  return sql->Integer("SELECT count(*) FROM tokens WHERE revoked = 0");
}

}  // namespace hushtally
