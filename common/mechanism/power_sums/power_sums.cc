#include "common/mechanism/power_sums/power_sums.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "common/base/text.h"
#include "common/crypto/hash.h"
#include "common/mechanism/power_sums/field.h"
#include "hushtally/v1/plan.pb.h"

namespace hushtally {
namespace {

constexpr uint64_t kLimbBits = 60;
constexpr uint64_t kLimbBound = uint64_t{1} << kLimbBits;
// Follows a string's last byte, so that its length needs no limb of its own.
constexpr char kStringEnd = 1;

using DigestWords = std::array<uint64_t, 4>;

// The prime must keep points apart, and counts too.
uint64_t PrimeFloor(const Domain& domain, uint32_t clients) {
  return std::max<uint64_t>(
      {2, clients, domain.kind == Domain::Kind::kStrings ? kLimbBound : domain.size});
}

// Of the primes above `floor` with the fewest bits, one whose predecessor has the most factors of
// two: the server finds roots fastest there.
uint64_t ChoosePrime(uint64_t floor) {
  for (uint64_t ceiling = std::bit_ceil(floor + 1);; ceiling *= 2) {
    for (uint64_t step = ceiling / 2; step >= 2; step /= 2) {
      for (uint64_t even = (floor + step - 1) / step * step; even < ceiling; even += step) {
        if (IsPrime(even + 1)) return even + 1;
      }
    }
  }
}

uint32_t LargestCapacity(const Domain& domain, uint32_t clients) {
  if (domain.kind == Domain::Kind::kStrings) return clients;
  return static_cast<uint32_t>(std::min<uint64_t>(clients, domain.size));
}

uint64_t PointOf(const EncodingContext& context, std::string_view item) {
  if (item == kNoItem) return 0;
  if (context.domain.kind == Domain::Kind::kStrings) return StringPoint(context.round_id, item);
  // Items outside a dictionary go to 0, which adds nothing to a power and so takes no capacity.
  const uint64_t index = ItemIndex(context.domain, context.dictionary, item);
  return (index + 1) * static_cast<uint64_t>(index != context.domain.size);
}

// A limb starts at bit 0 or 4 of a byte, so it lies within one word.
size_t LimbOffset(size_t limb) { return limb * kLimbBits / 8; }
size_t LimbShift(size_t limb) { return limb * kLimbBits % 8; }
std::string ZeroedLimbBytes(size_t limbs) {
  return std::string(LimbOffset(limbs) + sizeof(uint64_t), '\0');
}
uint64_t WordAtLimb(const std::string& bytes, size_t limb) {
  uint64_t word = 0;
  std::memcpy(&word, &bytes[LimbOffset(limb)], sizeof word);
  return word;
}

std::vector<uint64_t> SplitLimbs(std::string_view item, size_t count) {
  std::string bytes = ZeroedLimbBytes(count);
  *std::ranges::copy(item, bytes.begin()).out = kStringEnd;
  std::vector<uint64_t> limbs(count);
  for (size_t i = 0; i < count; ++i) limbs[i] = (WordAtLimb(bytes, i) >> LimbShift(i)) % kLimbBound;
  return limbs;
}

}  // namespace

absl::Status CheckParameters(const PowerSumParameters& parameters, const EncodingContext& context) {
  const uint64_t floor = PrimeFloor(context.domain, context.cohort.clients);
  if (parameters.prime <= floor || parameters.prime > Modulus::kMax || !IsPrime(parameters.prime)) {
    return Invalid("power sums need a prime above ", floor, " and below 2^61");
  }
  const uint32_t most = LargestCapacity(context.domain, context.cohort.clients);
  if (parameters.capacity == 0 || parameters.capacity > most) {
    return Invalid("the capacity of the power sums (`distinct`) must be from 1 to ", most);
  }
  return absl::OkStatus();
}

PowerSumParameters ChoosePowerSums(const Domain& domain, uint32_t clients,
                                   std::optional<uint32_t> distinct) {
  return {ChoosePrime(PrimeFloor(domain, clients)),
          std::min(distinct.value_or(clients), LargestCapacity(domain, clients))};
}

PowerSumLayout LayoutOf(const PowerSumParameters& parameters, const EncodingContext& context) {
  const bool strings = context.domain.kind == Domain::Kind::kStrings;
  return {
      .powers = std::min<uint64_t>(context.cohort.clients, uint64_t{2} * parameters.capacity),
      .limbs = strings ? uint64_t{8} * context.domain.max_item_bytes / kLimbBits + 1 : 0,
      .tags = VectorShape{Modulus(parameters.prime), 0}.check_cells(),
  };
}

VectorShape ShapeOf(const PowerSumParameters& parameters, const EncodingContext& context) {
  const PowerSumLayout layout = LayoutOf(parameters, context);
  return {Modulus(parameters.prime),
          layout.powers + layout.limbs * parameters.capacity + layout.tags};
}

std::vector<uint64_t> Encode(const PowerSumParameters& parameters, const EncodingContext& context,
                             std::string_view item, Random& /*random*/) {
  const PowerSumLayout layout = LayoutOf(parameters, context);
  const PowerSumField field(parameters.prime);
  const uint64_t point = PointOf(context, item);
  const PowerSumField::Factor factor = field.Prepare(point);

  std::vector<uint64_t> cells(ShapeOf(parameters, context).cells);
  auto next = cells.begin();
  const auto append_powers = [&](uint64_t value, uint64_t count) {
    for (uint64_t i = 0; i < count; ++i) *next++ = value = field.Multiply(value, factor);
  };
  append_powers(1, layout.powers);
  if (layout.limbs > 0) {
    for (uint64_t limb : SplitLimbs(item, layout.limbs)) append_powers(limb, parameters.capacity);
  }
  TagPoint(context.round_id, parameters.prime, point, {next, cells.end()});
  if (item == kNoItem && TellsNoItemFromUnlisted(parameters, context)) {
    std::fill(next, cells.end(), 0);
  }
  return cells;
}

bool TellsNoItemFromUnlisted(const PowerSumParameters& parameters, const EncodingContext& context) {
  return context.domain.kind == Domain::Kind::kDictionary &&
         parameters.capacity == LargestCapacity(context.domain, context.cohort.clients);
}

uint64_t StringPoint(const RoundId& round_id, std::string_view item) {
  const Digest digest = Hash("power-sum-point", {round_id, AsBytes(item)});
  return std::bit_cast<DigestWords>(digest)[0] % kLimbBound + 1;
}

std::optional<std::string> JoinLimbs(std::span<const uint64_t> limbs) {
  std::string bytes = ZeroedLimbBytes(limbs.size());
  for (size_t i = 0; i < limbs.size(); ++i) {
    if (limbs[i] >= kLimbBound) return std::nullopt;
    const uint64_t word = WordAtLimb(bytes, i) | limbs[i] << LimbShift(i);
    std::memcpy(&bytes[LimbOffset(i)], &word, sizeof word);
  }
  const size_t end = bytes.find_last_not_of('\0');
  if (end == std::string::npos || bytes[end] != kStringEnd) return std::nullopt;
  bytes.resize(end);
  return bytes;
}

void TagPoint(const RoundId& round_id, uint64_t prime, uint64_t point, std::span<uint64_t> tags) {
  const PowerSumField field(prime);
  const auto point_bytes = std::bit_cast<std::array<uint8_t, 8>>(point);
  for (uint32_t i = 0; i < tags.size(); ++i) {
    const auto words =
        std::bit_cast<DigestWords>(Hash("power-sum-tag", {round_id, point_bytes, LittleEndian(i)}));
    tags[i] = field.Reduce(words[0], words[1]);
  }
}

absl::StatusOr<PowerSumParameters> PowerSumParameters::Choose(const Task& task,
                                                              const EncodingContext& context) {
  return ChoosePowerSums(context.domain, context.cohort.clients, task.distinct);
}

std::optional<PowerSumParameters> PowerSumParameters::FromWire(const v1::Plan& wire) {
  if (!wire.has_power_sums()) return std::nullopt;
  return PowerSumParameters{wire.power_sums().prime(), wire.power_sums().capacity()};
}

void ToWire(const PowerSumParameters& parameters, v1::Plan& wire) {
  wire.mutable_power_sums()->set_prime(parameters.prime);
  wire.mutable_power_sums()->set_capacity(parameters.capacity);
}

Description Describe(const PowerSumParameters& parameters) {
  return {.details = ", for up to " + Counted(parameters.capacity, "different item"),
          .capacity = parameters.capacity};
}

}  // namespace hushtally
