#include "server/storage/token_store.h"

#include <array>

#include "absl/strings/escaping.h"
#include "absl/strings/strip.h"

namespace hushtally {
namespace {

// A token is 192 random bits, so its hash needs neither salt nor stretching.
Digest HashToken(std::string_view token) { return Hash("token", {AsBytes(token)}); }

// The prefix lets people and secret scanners tell what it is.
std::string NewToken(Random& random) {
  std::array<uint8_t, 24> bytes{};
  random.Fill(bytes);
  return "hushtally_" + absl::BytesToHexString(ToString(bytes));
}

}  // namespace

absl::StatusOr<std::unique_ptr<TokenStore>> TokenStore::Open(const std::filesystem::path& state_dir,
                                                             StoreAccess access) {
  HT_ASSIGN_OR_RETURN(Database database, OpenStore(state_dir, access));
  return std::unique_ptr<TokenStore>(new TokenStore(std::move(database)));
}

absl::StatusOr<std::vector<std::string>> TokenStore::Issue(uint32_t count, Random& random) {
  std::vector<std::string> tokens(count);
  const std::lock_guard lock(mutex_);
  HT_RETURN_IF_ERROR(database_.Transaction([&] {
    for (std::string& token : tokens) {
      token = NewToken(random);
      HT_RETURN_IF_ERROR(
          database_.Query("INSERT INTO tokens (hash) VALUES (?)", {ToString(HashToken(token))}));
    }
    return absl::OkStatus();
  }));
  return tokens;
}

absl::Status TokenStore::Revoke(std::span<const std::string> tokens) {
  const std::lock_guard lock(mutex_);
  return database_.Transaction([&]() -> absl::Status {
    for (size_t i = 0; i < tokens.size(); ++i) {
      HT_ASSIGN_OR_RETURN(
          const int64_t found,
          database_.Integer("UPDATE tokens SET revoked = 1 WHERE hash = ? RETURNING 1",
                            {ToString(HashToken(tokens[i]))}));
      if (found == 0) {
        return Invalid("token ", i + 1, " of ", tokens.size(),
                       " was never issued here, so none was revoked");
      }
    }
    return absl::OkStatus();
  });
}

absl::StatusOr<Digest> TokenStore::Admit(std::string_view token) {
  if (token.empty()) return Refused("this server requires an enrolment token, and none was given");
  const Digest hash = HashToken(token);
  absl::Status verdict = Refused("the token is unknown to this server");
  const std::lock_guard lock(mutex_);
  const absl::Status read = database_.Query(
      "SELECT revoked FROM tokens WHERE hash = ?", {ToString(hash)}, [&](const Database::Row& row) {
        verdict = row.Integer(0) == 0 ? absl::OkStatus() : Refused("the token has been revoked");
        return absl::OkStatus();
      });
  if (!read.ok()) {
    // This goes to a client, which has no business with the server's paths.
    return absl::UnavailableError(
        absl::StrCat("the server cannot read its tokens",
                     absl::StripPrefix(read.message(), database_.path().string())));
  }
  HT_RETURN_IF_ERROR(verdict);
  return hash;
}

absl::StatusOr<int64_t> TokenStore::CountValid() {
  const std::lock_guard lock(mutex_);
  return database_.Integer("SELECT count(*) FROM tokens WHERE revoked = 0");
}

}  // namespace hushtally
