#include "server/decode/row_sketch/decoder.h"

#include "common/mechanism/row_sketch/tail.h"
#include "server/decode/sketch/decoder.h"
#include "server/decode/sketch/meetings.h"

namespace hushtally {

absl::StatusOr<SketchEstimates> ReadSketch(const RowSketch& parameters, const BatchSum& sum,
                                           const Dictionary* dictionary, const Dictionary* others) {
  HT_ASSIGN_OR_RETURN(SketchTable table, MakeSketchTable(sum));
  const CountNoise noise = CellNoise(sum.plan);
  HT_ASSIGN_OR_RETURN(
      SketchEstimates estimates,
      ReadTable(std::move(table), {sum.plan.batch_id, sum.plan.domain, dictionary, others,
                                   RowSketchNoiseError(parameters, noise)}));
  estimates.threshold += RowSketchTailExcess(parameters, noise, estimates.counts.size());
  const Meetings meetings(sum);
  for (size_t i = 0; i < estimates.counts.size(); ++i) {
    meetings.Correct(estimates.counts[i], estimates.standard_errors[i]);
  }
  estimates.typical_error *= meetings.scale();
  estimates.threshold *= meetings.scale();
  return estimates;
}

absl::StatusOr<Histogram> Decode(const RowSketch& parameters, const BatchSum& sum,
                                 const Dictionary* dictionary, Listing listing) {
  HT_ASSIGN_OR_RETURN(SketchEstimates estimates, ReadSketch(parameters, sum, dictionary, nullptr));
  return ListEstimates(std::move(estimates), dictionary, listing);
}

}  // namespace hushtally
