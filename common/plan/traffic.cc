#include "common/plan/traffic.h"

#include "common/plan/wire.h"
#include "common/secagg/key_schedule.h"

namespace hushtally {
namespace {

// A protobuf field that holds `bytes`, as a string or a message: its tag, its length and itself.
constexpr uint64_t Framed(uint64_t bytes) {
  return 1 + static_cast<uint64_t>(std::bit_width(bytes | 1) + 6) / 7 + bytes;
}

constexpr uint64_t kSeatField = Framed(Framed(16) + Framed(32));
constexpr uint64_t kKeysField = Framed(2 * Framed(32));
constexpr uint64_t kSealedSharesField = Framed(kSealedSharesBytes);
constexpr uint64_t kCommitmentField = Framed(32);
constexpr uint64_t kRevealedShareField = Framed(Framed(32));

// Versions, counts, the outcome and the framing of replies, rounded up.
constexpr uint64_t kSmallFieldsUp = 4;
constexpr uint64_t kSmallFieldsDown = 48;

}  // namespace

Traffic ForecastTraffic(const Plan& plan) {
  const uint64_t neighbours = plan.graph.neighbours;
  const uint64_t plan_field = Framed(PlanToWire(plan).ByteSizeLong());
  // Each of the four steps names the client's seat. The plan comes as an offer and again for real,
  // and one byte says whether a neighbour uploaded.
  return {.up = 4 * kSeatField + kKeysField + kCommitmentField + kSmallFieldsUp +
                neighbours * (kSealedSharesField + kRevealedShareField) +
                Framed(ShapeOf(plan).packed_bytes()),
          .down = 2 * plan_field + kSmallFieldsDown +
                  neighbours * (kKeysField + kSealedSharesField + 1)};
}

}  // namespace hushtally
