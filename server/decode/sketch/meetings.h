#pragma once

#include "server/decode/histogram.h"

namespace hushtally {

// Two items of one client that meet in a cell of a sketch set it once, so counts are read a little
// low. This undoes that for an item whose clients have as many items as the batch's mean, and
// widens the error for one whose clients have more or fewer. With one item each, it changes
// nothing.
class Meetings {
 public:
  Meetings() = default;
  // `sum` has passed CountsIn.
  explicit Meetings(const BatchSum& sum);

  void Correct(double& count, double& standard_error) const;
  double scale() const { return scale_; }

 private:
  double scale_ = 1;
  double doubt_ = 0;  // As a share of the count.
};

}  // namespace hushtally
