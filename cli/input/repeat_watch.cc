#include "cli/input/repeat_watch.h"

#include "cli/input/names.h"
#include "cli/input/records.h"

namespace hushtally {
namespace {

constexpr size_t kMostWatchedRows = 100'000;

}  // namespace

RepeatWatch::RepeatWatch(const std::vector<std::string>& names, const std::string& items) {
  for (const std::string noun : {"client", "customer", "user", "person", "member", "patient"}) {
    for (const std::string& name : {noun, noun + "_id"}) {
      for (const size_t place : PlacesOf(names, name)) {
        if (names[place] == items) continue;
        column_ = place;
        name_ = names[place];
        return;
      }
    }
  }
}

void RepeatWatch::See(const std::string& value) {
  if (repeats_ || seen_.size() == kMostWatchedRows) return;
  repeats_ = !IsBlank(value) && !seen_.insert(value).second;
}

void RepeatWatch::Warn(Notes& notes) const {
  if (!repeats_) return;
  notes.push_back(absl::StrCat("each row is taken for a client, but the column \"", name_,
                               "\" repeats. The guarantee then covers a row, and not a person with "
                               "several: name that column with --client-column"));
}

}  // namespace hushtally
