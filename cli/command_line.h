#pragma once

#include <memory>
#include <vector>

#include "cli/command.h"

namespace hushtally {

// The subcommand that the arguments name, with its flags set from them, from the environment and
// from --config. Null if they asked only for help or the version, which has then been printed.
absl::StatusOr<Command*> ParseCommandLine(const std::vector<std::unique_ptr<Command>>& commands,
                                          const std::string& version, int argc,
                                          const char* const* argv);

}  // namespace hushtally
