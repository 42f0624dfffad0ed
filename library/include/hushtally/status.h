#pragma once

#include <string>

namespace hushtally {

// How a call ended.
struct Status {
  // Each value is the exit status that the hushtally command gives in the same case.
  enum Code {
    kOk = 0,
    kFailed = 1,   // Could not connect, or another failure.
    kInvalid = 2,  // A bad option or item.
    kAborted = 3,  // The round aborted, or went on without this client.
    kRefused = 4,  // By the policy, the budget or the server.
  };

  Code code = kOk;
  // The cause in words. It never holds an item or a secret.
  std::string message;

  bool ok() const { return code == kOk; }
};

}  // namespace hushtally
