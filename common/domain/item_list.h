#pragma once

#include <memory>
#include <span>
#include <string>

#include "common/domain/dictionary.h"

namespace hushtally {

// `texts` as `domain` spells them. An error begins with `label` and a number.
absl::StatusOr<std::vector<std::string>> CanonicalItems(std::span<const std::string> texts,
                                                        const Domain& domain, const char* label);

// Whether `text`, where a number is expected, stands for none, as "" and "NA" do. One with a digit
// is more likely a number in a form that cannot be read, and to pass over those would skew a trial.
inline bool IsMissingNumber(std::string_view text) {
  return text.find_first_of("0123456789") == std::string_view::npos;
}

// The dictionary of those items.
absl::StatusOr<std::shared_ptr<const Dictionary>> DictionaryOf(std::span<const std::string> texts,
                                                               const Domain& domain,
                                                               const char* label);

}  // namespace hushtally
