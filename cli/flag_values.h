// Values that the flags of more than one subcommand take.
#pragma once

#include <chrono>
#include <string>

#include "common/plan/messages.h"

namespace hushtally {

// A positive number of seconds, up to a year.
absl::StatusOr<std::chrono::milliseconds> ParseTimeout(const char* flag, double seconds);

// The step that --drop-at names.
absl::StatusOr<v1::Step> ParseDropStep(const std::string& name);

// The text of a PEM file; empty if `path` is.
absl::StatusOr<std::string> ReadPem(const char* flag, const std::string& path);

}  // namespace hushtally
