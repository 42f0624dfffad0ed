#pragma once

#include <mutex>
#include <set>

#include "common/collection/keys.h"
#include "common/crypto/random.h"
#include "server/collection/collector_options.h"

namespace hushtally {

// Lets holders prove who they are, on any thread and at any replica. Anybody may ask for a
// challenge, so none is kept: each carries its time, and a code that only the replicas can make.
class Logins {
 public:
  // The first two outlive it.
  Logins(const CollectorOptions& options, BatchStore& store, StreamKey key, Random random);

  absl::StatusOr<v1::Challenge> NewChallenge(const v1::ChallengeRequest& request);

  struct Session {
    Identity holder;
    std::string secret;
  };
  // A holder's new session ends its last one.
  absl::StatusOr<Session> LogIn(const v1::LoginRequest& request, const std::set<Identity>& holders);
  // Unauthenticated if the holder has to log in again.
  absl::StatusOr<HolderLogin> LoginOf(const std::string& session) const;

 private:
  LoginChallenge ChallengeNumbered(int64_t number) const;
  int64_t Microseconds() const;

  const CollectorOptions& options_;
  BatchStore& store_;
  const StreamKey key_;
  std::mutex mutex_;
  Random random_;
  int64_t last_number_ = 0;
};

}  // namespace hushtally
