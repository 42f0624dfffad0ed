#include "server/unmask.h"

#include <algorithm>
#include <future>

#include "common/secagg/graph.h"

namespace hushtally {
namespace {

// The members of a round, seen through its graph.
class Neighbourhood {
 public:
  Neighbourhood(const Plan& plan, std::span<Member* const> ring)
      : graph_(plan.cohort.clients, plan.graph.neighbours), ring_(ring) {}

  std::vector<const Member*> Uploaders(const Member& member) const {
    std::vector<const Member*> uploaders;
    for (uint32_t slot = 0; slot < graph_.degree(); ++slot) {
      if (At(member, slot).Did(v1::STEP_UPLOAD)) uploaders.push_back(&At(member, slot));
    }
    return uploaders;
  }

  std::vector<IndexedShare> SharesOf(const Member& member) const {
    std::vector<IndexedShare> shares;
    for (uint32_t slot = 0; slot < graph_.degree(); ++slot) {
      const Member& holder = At(member, slot);
      if (!holder.Did(v1::STEP_UNMASK)) continue;
      const std::optional<Share>& share = holder.revealed[graph_.Reverse(slot)];
      if (share) shares.push_back({static_cast<uint16_t>(slot + 1), &*share});
    }
    return shares;
  }

  // Whether the sum holds a mask that only this member's secret can remove.
  bool LeftAMask(const Member& member) const {
    return member.Did(v1::STEP_UPLOAD) ||
           (member.Did(v1::STEP_SHARE) && !Uploaders(member).empty());
  }

 private:
  const Member& At(const Member& member, uint32_t slot) const {
    return *ring_[graph_.Neighbour(member.position, slot)];
  }

  Graph graph_;
  std::span<Member* const> ring_;
};

template <typename SecretType, typename Check>
absl::StatusOr<SecretType> Rebuild(std::span<const IndexedShare> shares, uint32_t threshold,
                                   const char* name, const Check& is_right) {
  SecretType secret;
  const absl::Status status = RebuildSecret(shares, threshold, [&](SecretView candidate) {
    std::ranges::copy(candidate, secret.mutable_bytes().begin());
    return is_right(secret);
  });
  if (!status.ok()) return Aborted(name, " cannot be rebuilt: ", status.message());
  return secret;
}

// Adds to `masks` whatever `member` has left in the sum.
absl::Status CollectMasks(const Member& member, const Neighbourhood& neighbourhood,
                          const KeySchedule& schedule, uint32_t threshold, MaskedVector& masks) {
  if (!neighbourhood.LeftAMask(member)) return absl::OkStatus();
  const std::vector<IndexedShare> shares = neighbourhood.SharesOf(member);
  if (member.Did(v1::STEP_UPLOAD)) {
    const auto is_right = [&](const Seed& seed) {
      return schedule.SeedCommitment(seed) == member.seed_commitment;
    };
    HT_ASSIGN_OR_RETURN(const Seed seed,
                        Rebuild<Seed>(shares, threshold, "a client's seed", is_right));
    masks.Apply(schedule.SelfMask(seed));
    return absl::OkStatus();
  }
  const auto is_right = [&](const PrivateKey& key) {
    return PublicKeyOf(key) == member.keys.masking;
  };
  HT_ASSIGN_OR_RETURN(const PrivateKey key,
                      Rebuild<PrivateKey>(shares, threshold, "a dropout's key", is_right));
  for (const Member* uploader : neighbourhood.Uploaders(member)) {
    const std::optional<SharedSecret> shared = Agree(key, uploader->keys.masking);
    if (!shared) return Aborted("a client's key has low order");
    masks.Apply(schedule.PairMask(*shared, uploader->keys.masking, member.keys.masking));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckRecoverable(const Plan& plan, std::span<Member* const> ring) {
  const Neighbourhood neighbourhood(plan, ring);
  for (const Member* member : ring) {
    const size_t holders = neighbourhood.Uploaders(*member).size();
    if (holders < plan.graph.threshold && neighbourhood.LeftAMask(*member)) {
      return Aborted("only ", holders, " of a client's neighbours uploaded, and its secret needs ",
                     plan.graph.threshold, " shares");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<uint64_t>> RemoveMasks(const Plan& plan, const KeySchedule& schedule,
                                                  std::span<Member* const> ring, MaskedVector sum,
                                                  unsigned threads) {
  const VectorShape shape = ShapeOf(plan);
  const Neighbourhood neighbourhood(plan, ring);
  const auto collect = [&](size_t first) -> absl::StatusOr<MaskedVector> {
    MaskedVector masks(shape);
    for (size_t position = first; position < ring.size(); position += threads) {
      HT_RETURN_IF_ERROR(
          CollectMasks(*ring[position], neighbourhood, schedule, plan.graph.threshold, masks));
    }
    return masks;
  };
  std::vector<std::future<absl::StatusOr<MaskedVector>>> parts;
  parts.reserve(threads);
  for (unsigned part = 0; part < threads; ++part) {
    parts.push_back(
        std::async(part == 0 ? std::launch::deferred : std::launch::async, collect, part));
  }
  for (auto& part : parts) {
    HT_ASSIGN_OR_RETURN(const MaskedVector masks, part.get());
    sum.Subtract(masks);
  }

  std::vector<uint64_t> cells = sum.Cells();
  if (std::ranges::any_of(std::span(cells).subspan(shape.cells), std::identity())) {
    return Aborted("the masks did not cancel: an upload was corrupted or wrongly masked");
  }
  cells.resize(shape.cells);
  return cells;
}

}  // namespace hushtally
