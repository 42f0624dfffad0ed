#pragma once

#include <string_view>

namespace hushtally {

// A name by which users choose a mechanism, and all that other code needs to know of that choice.
struct Encoding {
  const char* name = "";
  // With neither, its sum holds no histogram, and only sizes the round that follows.
  bool gives_exact = false;
  bool gives_private = false;
  // It hashes items into rows of a width that can be set, and in a round spends delta. It can count
  // any item, and its counts are not whole. Any other encoding numbers the items, and so its
  // clients need the dictionary.
  bool is_sketch = false;
  // It counts strings that no dictionary lists, and no other domain. It cuts those that are long.
  bool finds_strings = false;
  // Each item has a cell to itself. Bins need that, and so do several items in a round.
  bool has_cell_per_item = false;
  bool only_on_request = false;  // The planner never picks it unasked.

  constexpr bool gives_histogram() const { return gives_exact || gives_private; }
  constexpr bool operator==(const Encoding& other) const {
    return std::string_view(name) == other.name;
  }
};

}  // namespace hushtally
