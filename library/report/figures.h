// How the table and the report put a result's figures, so that the two agree.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "common/base/text.h"
#include "server/decode/histogram.h"
#include "server/result/summary.h"

namespace hushtally {

// The far end of an axis that holds every row's interval; at least 1.
double AxisEnd(std::span<const Estimate> rows);

// With a mark if it is only a beginning, and what that mark means if any row has it.
std::string ItemText(std::string_view item, bool finds_strings);
std::string CutText(const Histogram& histogram);

// Grouped, with one decimal unless counts are whole.
std::string CountText(double count, bool whole);

// "451.2 ± 11.2", or an exact count alone.
std::string EstimateText(const Estimate& estimate, const Summary& summary);

std::string BytesText(double bytes);

// Rounded up to so many significant digits, so that it stays a bound.
std::string UpperBoundText(double value, int digits);

// "epsilon 0.999, delta 1e-05". Both are rounded up.
std::string CostText(const Guarantee& cost);

// "9,500 of 10,000 clients counted", and in how many cohorts.
std::string ParticipationText(const Summary& summary, size_t cohorts);

// "12.5%" of the clients counted.
std::string ShareText(double count, const Summary& summary);

// "2026-01-31 23:59 UTC".
std::string DateText(std::time_t time);

// When the count finished; empty if the result does not say.
std::string FinishedText(const Summary& summary);

}  // namespace hushtally
