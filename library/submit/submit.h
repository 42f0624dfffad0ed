#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "client/round/participant.h"
#include "client/rpc/connection.h"
#include "common/base/clock.h"
#include "library/log.h"

namespace hushtally {

struct SubmitSettings {
  Endpoint endpoint;
  // Its ledger and its dictionaries come from `state_dir`, and it narrates to `log`.
  Submission submission;
  std::vector<std::string> holders;  // Their keys. With none, the item goes to a round.
  bool flush_only = false;           // Only the kept reports are sent.
  std::string state_dir;
  std::optional<double> budget;
  std::optional<double> budget_delta;
  std::optional<Time> deadline;
  Log log;
};

// Submits one client's items on the calling thread. OK means that a round has counted them, or that
// a collection has stored its report.
absl::Status SubmitItem(SubmitSettings settings, const std::stop_token& stop);

}  // namespace hushtally
