#pragma once

#include <string>
#include <vector>

#include "cli/flags.h"
#include "server/result/result.h"

namespace hushtally {

// Where a result goes: a table on standard output, and the files named by --out.
class OutputFlags {
 public:
  // --out and --all.
  void Declare(Flags& flags);

  Listing listing() const { return all_ ? Listing::kAll : Listing::kStandingOut; }

  // Whether either flag was given.
  bool given() const { return all_ || !paths_.empty(); }

  // Call this before a round spends anybody's privacy. It leaves nothing behind, and refuses to
  // replace any of the files in `inputs`.
  absl::Status CheckWritable(const std::vector<std::string>& inputs = {}) const;

  // Writes all that can be written, and then reports what could not. In a path, {round} stands for
  // the round's number.
  absl::Status Publish(const Result& result) const;

 private:
  std::vector<std::string> paths_;
  bool all_ = false;
};

}  // namespace hushtally
