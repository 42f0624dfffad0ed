// The sentences that go with a histogram, in the table and in the report. Each is empty if there is
// nothing to say.
#pragma once

#include <string>

#include "server/result/summary.h"

namespace hushtally {

// What one client is, and how many items it counts for.
std::string ClientRemark(const Result& result, const Summary& summary);
// How many clients the listed rows account for, and how many are left.
std::string RemainderRemark(const Result& result, const Summary& summary);
// What the error bars and the threshold mean.
std::string NoiseRemark(const Result& result, const Summary& summary);
// Why the histogram has no rows.
std::string NoRowsRemark(const Result& result, const Summary& summary);
// What min_count did, and what it did not.
std::string MinCountRemark(const Result& result, const Summary& summary);
// "The 0.5 quantile (the median) is about 17.2, ...".
std::string QuantileRemark(const Quantile& quantile, const Summary& summary);
// What max_items cost a simulation. It is not private, and so belongs in no saved file.
std::string CapRemark(const Result& result, const Summary& summary);

}  // namespace hushtally
