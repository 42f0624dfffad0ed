#pragma once

#include "common/encoding/context.h"
#include "common/privacy/cost.h"

namespace hushtally {

// The guarantee that the honest clients' noise gives, for checked parameters and a plan's delta.
PrivacyCost CostOf(const OneHotParameters& parameters, const EncodingContext& context,
                   double delta);

}  // namespace hushtally
