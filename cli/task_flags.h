#pragma once

#include <optional>
#include <string>

#include "cli/flags.h"
#include "cli/input_flags.h"
#include "common/mechanism/task.h"

namespace hushtally {

// Sets what the value of --distinct says.
absl::Status ParseDistinct(const std::string& value, Task& task);

// The flags that say what to count and how privately, shared by plan, simulate, serve and collect.
class TaskFlags {
 public:
  void Declare(Flags& flags);

  // Reads the dictionary, if there is one. What depends on the cohort is left to MakePlan.
  absl::StatusOr<Task> Load(const InputFlags& input) const;

 private:
  Task task_;  // The fields that a flag sets as it stands.
  bool exact_ = false;
  bool fold_case_ = false;
  std::optional<std::string> dictionary_;
  std::optional<uint64_t> domain_size_;
  std::optional<uint32_t> max_item_bytes_;
  std::vector<std::string> bins_;  // A config file may list the edges.
  std::string encoding_ = "auto";
  std::optional<std::string> distinct_;
};

}  // namespace hushtally
