#pragma once

namespace hushtally {

// An (epsilon, delta) guarantee under replacement of one client's item.
struct PrivacyCost {
  double epsilon = 0;
  double delta = 0;
};

}  // namespace hushtally
