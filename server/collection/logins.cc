#include "server/collection/logins.h"

#include <bit>
#include <cstring>

#include "common/wire/messages.h"

namespace hushtally {
namespace {

constexpr std::chrono::microseconds kChallengeLife = std::chrono::minutes(5);

// Secrets are compared by their hashes, so the time that it takes tells nothing.
Digest HashOfSecret(ByteView secret) { return Hash("login secret", {secret}); }

absl::Status LoginsAreDown() {
  return absl::UnavailableError("the server cannot use its store just now");
}

}  // namespace

Logins::Logins(const CollectorOptions& options, BatchStore& store, StreamKey key, Random random)
    : options_(options), store_(store), key_(std::move(key)), random_(std::move(random)) {}

int64_t Logins::Microseconds() const {
  return std::chrono::floor<std::chrono::microseconds>(options_.calendar().time_since_epoch())
      .count();
}

LoginChallenge Logins::ChallengeNumbered(int64_t number) const {
  const auto prefix = std::bit_cast<std::array<uint8_t, sizeof number>>(number);
  LoginChallenge challenge;
  KeyedHash(key_.bytes(), "challenge", {prefix}, challenge);
  std::ranges::copy(prefix, challenge.begin());
  return challenge;
}

absl::StatusOr<v1::Challenge> Logins::NewChallenge(const v1::ChallengeRequest& request) {
  HT_RETURN_IF_ERROR(CheckVersion(request.protocol_version(), "holder"));
  if (request.name() != options_.name) {
    return Refused("the `name` of its collection is ", options_.name);
  }
  const std::lock_guard lock(mutex_);
  last_number_ = std::max(last_number_ + 1, Microseconds());
  v1::Challenge challenge;
  challenge.set_challenge(ToString(ChallengeNumbered(last_number_)));
  return challenge;
}

absl::StatusOr<Logins::Session> Logins::LogIn(const v1::LoginRequest& request,
                                              const std::set<Identity>& holders) {
  const auto holder = ToArray<Identity>(request.identity());
  const auto challenge = ToArray<LoginChallenge>(request.challenge());
  if (!holder || !challenge) return Invalid("an identity and a challenge have 32 bytes each");
  if (!holders.contains(*holder)) {
    return Refused(IdentityText(*holder), " is not a `holder` of the collection ", options_.name);
  }
  int64_t number = 0;
  std::memcpy(&number, challenge->data(), sizeof number);
  const absl::Status stale = absl::UnauthenticatedError("the challenge is not a fresh one");
  if (HashOfSecret(*challenge) != HashOfSecret(ChallengeNumbered(number)) ||
      number < Microseconds() - kChallengeLife.count()) {
    return stale;
  }
  if (!IsSignedBy(*holder, LoginText(*challenge, options_.name), request.signature())) {
    return Refused("the signature is not the holder's");
  }
  Digest secret;
  std::unique_lock lock(mutex_);
  random_.Fill(secret);
  lock.unlock();
  const absl::StatusOr<int64_t> higher = store_.AddLogin({*holder, number}, HashOfSecret(secret));
  if (!higher.ok()) return LoginsAreDown();
  if (*higher == 0) return Session{*holder, ToString(secret)};
  // Another replica's clock may be ahead, or this one's may have been put back.
  lock.lock();
  last_number_ = std::max(last_number_, *higher);
  return stale;
}

absl::StatusOr<HolderLogin> Logins::LoginOf(const std::string& session) const {
  const auto login = store_.FindLogin(HashOfSecret(AsBytes(session)));
  if (!login.ok()) return LoginsAreDown();
  if (const std::optional<HolderLogin>& found = *login) return *found;
  return absl::UnauthenticatedError("the session has ended: log in again");
}

}  // namespace hushtally
