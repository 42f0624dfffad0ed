#include "cli/flag_values.h"

#include "cli/input/file.h"

namespace hushtally {

absl::StatusOr<std::chrono::milliseconds> ParseTimeout(const char* flag, double seconds) {
  const std::chrono::duration<double> timeout(seconds);
  if (seconds <= 0 || timeout > std::chrono::years(1)) {
    return Invalid(flag, " must be above 0 seconds and at most a year");
  }
  return std::chrono::ceil<std::chrono::milliseconds>(timeout);
}

absl::StatusOr<v1::Step> ParseDropStep(const std::string& name) {
  for (const v1::Step step : {v1::STEP_SHARE, v1::STEP_UPLOAD, v1::STEP_UNMASK}) {
    if (name == StepName(step)) return step;
  }
  return Invalid("--drop-at: \"", name, "\" is not the step share, upload or unmask");
}

absl::StatusOr<std::string> ReadPem(const char* flag, const std::string& path) {
  if (path.empty()) return std::string();
  HT_ASSIGN_OR_RETURN(std::string text, ReadBytes(path, 16 << 20));
  if (text.find("-----BEGIN ") == std::string::npos) return Invalid(flag, ": ", path, " is not PEM");
  return text;
}

}  // namespace hushtally
