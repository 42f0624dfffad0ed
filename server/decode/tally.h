#pragma once

#include <algorithm>
#include <ctime>
#include <memory>
#include <optional>
#include <span>
#include <variant>

#include "server/decode/histogram.h"

namespace hushtally {

using Sum = std::variant<RoundSum, BatchSum>;

// What a finished count leaves behind, before decoding: the part that is worth storing.
struct Tally {
  // For a tally that is known to be of a round.
  RoundSum& round() { return std::get<RoundSum>(sum); }
  const RoundSum& round() const { return std::get<RoundSum>(sum); }
  // Null if it is of a round.
  const BatchSum* batch() const { return std::get_if<BatchSum>(&sum); }

  const RoundId& id() const { return batch() ? batch()->plan.batch_id : round().plan.round_id; }
  // As its plan has it. Rounds and collections know a dictionary by different digests.
  const Domain& planned_domain() const {
    return batch() ? batch()->plan.domain : round().plan.domain;
  }
  // Equal for any two tallies that count the same items.
  Domain domain() const {
    return dictionary ? dictionary->AsDomain(planned_domain().fold_case) : planned_domain();
  }
  Encoding encoding() const {
    return batch() ? EncodingOf(batch()->plan) : EncodingOf(round().plan);
  }
  uint32_t max_items() const {
    return batch() ? batch()->plan.max_items : MaxItemsOf(round().plan);
  }
  bool exact() const { return !batch() && IsExact(round().plan); }
  uint32_t included() const { return batch() ? batch()->included : round().included; }
  // Those that took part, whether or not they were included.
  uint32_t clients() const {
    return batch() ? batch()->included + batch()->rejected : round().plan.cohort.clients;
  }

  Sum sum;
  // The round that counted distinct items first, if there was one.
  std::optional<RoundSum> first_round;
  // The plan's dictionary, if it has one.
  std::shared_ptr<const Dictionary> dictionary;
  // A saved result need not say.
  std::optional<std::time_t> finished = std::nullopt;
};

// Whether the items of any of them have to be searched for.
inline bool FindsStrings(std::span<const Tally> tallies) {
  return std::ranges::any_of(tallies, [](const Tally& t) { return t.encoding().finds_strings; });
}

}  // namespace hushtally
