#pragma once

#include "common/encoding/context.h"

namespace hushtally {

absl::Status CheckParameters(const SketchParameters& parameters, const EncodingContext& context);
VectorShape ShapeOf(const SketchParameters& parameters, const EncodingContext& context);
std::vector<uint64_t> Encode(const SketchParameters& parameters, const EncodingContext& context,
                             std::string_view item, Random& random);

}  // namespace hushtally
