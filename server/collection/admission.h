#pragma once

#include "common/base/limits.h"
#include "common/base/text.h"
#include "server/collection/batch_store.h"

namespace hushtally {

// It does not say why: a client has no business with the server's paths.
inline absl::Status StoreIsDown() {
  return absl::ResourceExhaustedError("the server cannot use its store just now: try later");
}

// What the client of a report is told.
inline absl::Status AnswerTo(Admission admission, uint64_t max_waiting = 0) {
  switch (admission) {
    case Admission::kStored:
    case Admission::kRepeated:
      break;
    case Admission::kKeyTaken:
      return absl::AlreadyExistsError("the batch has another report with the same key");
    case Admission::kTokenSpent:
      return absl::AlreadyExistsError("the token has been used for a report in this batch already");
    case Admission::kTryLater:
      return absl::ResourceExhaustedError(
          absl::StrCat("the limit of ", Counted(max_waiting, "report"),
                       " waiting for key holders is reached: try later"));
    case Admission::kBatchFull:
      return Aborted("the report is too late: its batch has the most that one can, ",
                     Grouped(kMaxReports));
    case Admission::kTooLate:
      return Aborted("the report is too late: its batch has closed");
    case Admission::kUnknownBatch:
      return absl::NotFoundError("the report's batch is unknown to this server, or has expired");
  }
  return absl::OkStatus();
}

}  // namespace hushtally
