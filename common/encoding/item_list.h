#pragma once

#include <memory>
#include <span>
#include <string>

#include "common/encoding/dictionary.h"

namespace hushtally {

// The dictionary of `texts`, as `domain` spells them. An error begins with `label` and a number.
absl::StatusOr<std::shared_ptr<const Dictionary>> DictionaryOf(std::span<const std::string> texts,
                                                               const Domain& domain,
                                                               const char* label);

}  // namespace hushtally
