#pragma once

#include "common/mechanism/one_hot/one_hot.h"
#include "common/privacy/count_noise.h"

namespace hushtally {

// The least noise that costs at most `epsilon`, for any cohort. An epsilon too small to serve gives
// parameters that CheckParameters refuses.
OneHotParameters CalibrateOneHot(double epsilon, uint32_t max_items = 1);

// The noise in each count when `included` clients are in the sum.
CountNoise OneHotNoise(const OneHotParameters& parameters, const Cohort& cohort, uint32_t included);

// The chance with which noise alone may make an item stand out: about 0.1 of the domain's items do.
double OneHotFalseChance(const Domain& domain);

Accuracy OneHotAccuracy(const CountNoise& noise, const Domain& domain);

}  // namespace hushtally
