#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/domain/decimal.h"

namespace hushtally {

// Edges that turn a number into an item. Bin 0 lies below the first edge, bin i is
// [edge i - 1, edge i), and the last has no upper end.
class Bins {
 public:
  // As a person writes them: "E1,E2,..." or "LOW:HIGH:STEP".
  static absl::StatusOr<Bins> Parse(std::string_view text);
  // As a plan has them: rising, and each as Decimal::ToText spells it.
  static absl::StatusOr<Bins> FromEdges(std::vector<std::string> edges);

  const std::vector<std::string>& edges() const { return edges_; }
  uint64_t size() const { return edges_.size() + 1; }
  uint64_t Find(const Decimal& number) const;
  // "[10, 20)", "(-inf, 10)" or "[20, inf)".
  std::string Name(uint64_t bin) const;
  // The nearest double to a bin's lower end. That of bin 0, and of the one past the last, is
  // infinite.
  double Start(uint64_t bin) const;

  bool operator==(const Bins&) const = default;

 private:
  Bins() = default;

  std::vector<std::string> edges_;
  std::vector<Decimal> numbers_;
};

}  // namespace hushtally
