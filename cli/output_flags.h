#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/flags.h"
#include "library/results.h"

namespace hushtally {

// Where a result goes: a table on standard output, and the files named by --out.
class OutputFlags {
 public:
  // --out, --all, --min-count and --title.
  void Declare(Flags& flags);

  Listing listing() const { return all_ ? Listing::kAll : Listing::kStandingOut; }

  // Whether --out, --all or --min-count was given.
  bool given() const { return all_ || min_count_ || !paths_.empty(); }

  // Call this before a round spends anybody's privacy. It leaves nothing behind, and refuses to
  // replace any of the files in `inputs`.
  absl::Status CheckWritable(const std::vector<std::string>& inputs = {}, uint64_t round = 1) const;

  // Warns of results that `rounds` rounds, numbered from `first`, would overwrite. 0 is no end.
  void WarnOfOverwriting(uint64_t first, uint64_t rounds) const;

  // Writes all that can be written, and then reports what could not. In a path, {round} stands for
  // the round's number, and a folder named by it is made.
  absl::Status Publish(Result result) const;

 private:
  std::vector<std::string> paths_;
  bool all_ = false;
  std::optional<double> min_count_;
  std::optional<std::string> title_;
};

}  // namespace hushtally
