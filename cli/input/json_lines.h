// Items in JSON Lines: one value a line. The key `b` inside the key `a` is named "a.b".
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/item_collector.h"
#include "cli/input/records.h"
#include "cli/input/repeat_watch.h"

namespace hushtally {

// Whether `text` opens an object or an array of records. Less will do if its name says so too.
bool BeginsAsJson(std::string_view text, bool named_as_json);

// What the first lines have.
struct JsonKeys {
  // The key that was asked for, as the file spells it.
  std::optional<std::string> match;
  // The keys of most lines. A message may show these; rarer ones may be data.
  std::vector<std::string> usual;
};

JsonKeys SurveyJsonKeys(std::string_view text, const std::string& wanted);

// Collects each line's value of `key`, or if that is empty the line's own value, with that of any
// `side_key`. Messages name `flag` as the way to choose a key. `watch` is of the usual keys.
absl::Status CollectJsonLines(RecordStream& rows, const std::string& key,
                              const std::string& side_key, const JsonKeys& keys, const char* flag,
                              RepeatWatch& watch, ItemCollector& items);

}  // namespace hushtally
