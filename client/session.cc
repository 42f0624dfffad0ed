#include "client/session.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/secagg/masked_vector.h"

namespace hushtally {
namespace {

// A neighbour's two shares, as they are sealed.
struct SharePair {
  ~SharePair() { Wipe(bytes.data(), bytes.size()); }
  std::span<uint8_t, Share::kSize> key() { return std::span(bytes).first<Share::kSize>(); }
  std::span<uint8_t, Share::kSize> seed() { return std::span(bytes).last<Share::kSize>(); }

  std::array<uint8_t, 2 * Share::kSize> bytes{};
};

absl::Status CheckSlots(int entries, const Plan& plan) {
  if (std::cmp_equal(entries, plan.graph.neighbours)) return absl::OkStatus();
  return Refused("the server lists ", entries, " neighbours, and the plan has ",
                 plan.graph.neighbours);
}

// A key that came twice would hold two shares, or make two masks that cancel.
absl::StatusOr<std::vector<PublicKeys>> ReadNeighbours(const v1::Roster& roster,
                                                       const PublicKeys& own) {
  std::vector<PublicKeys> neighbours;
  std::vector<PublicKey> all = {own.masking, own.sealing};
  for (const v1::PublicKeys& wire : roster.neighbours()) {
    const absl::StatusOr<PublicKeys> keys = KeysFromWire(wire);
    if (!keys.ok()) return Refused("among the neighbours, ", keys.status().message());
    neighbours.push_back(*keys);
    all.insert(all.end(), {keys->masking, keys->sealing});
  }
  std::ranges::sort(all);
  if (std::ranges::adjacent_find(all) != all.end()) {
    return Refused("among the neighbours, a public key is a duplicate");
  }
  return neighbours;
}

}  // namespace

Session::Session(const RoundId& round_id, Random& random) {
  Joined joined{random.NewSecret<PrivateKey>(), random.NewSecret<PrivateKey>()};
  keys_ = {PublicKeyOf(joined.masking), PublicKeyOf(joined.sealing)};
  state_ = std::move(joined);
  Handle handle;
  random.Fill(handle);
  seat_.set_round_id(ToString(round_id));
  seat_.set_handle(ToString(handle));
}

template <typename State>
absl::StatusOr<State> Session::Take() {
  auto taken = std::exchange(state_, std::monostate{});
  State* state = std::get_if<State>(&taken);
  if (state == nullptr) return Refused("the server asked for a step twice or out of order");
  return std::move(*state);
}

absl::Status Session::CheckPresent(size_t present, const char* deed) const {
  const size_t allowed_missing = plan_.cohort.clients - plan_.cohort.min_survivors;
  if (present >= plan_.graph.threshold && plan_.graph.neighbours - present <= allowed_missing) {
    return absl::OkStatus();
  }
  return Aborted("only ", present, " of this client's ", plan_.graph.neighbours, " neighbours ",
                 deed, ", too few to go on safely");
}

v1::JoinRequest Session::Join() const {
  v1::JoinRequest request;
  request.set_protocol_version(kProtocolVersion);
  *request.mutable_seat() = seat_;
  KeysToWire(keys_, *request.mutable_keys());
  return request;
}

absl::StatusOr<v1::ShareRequest> Session::DealShares(const Plan& plan, const v1::Roster& roster,
                                                     Random& random) {
  HT_ASSIGN_OR_RETURN(Joined joined, Take<Joined>());
  if (ToString(plan.round_id) != seat_.round_id()) return Refused("the plan is for another round");
  HT_RETURN_IF_ERROR(CheckSlots(roster.neighbours_size(), plan));
  HT_ASSIGN_OR_RETURN(const std::vector<PublicKeys> neighbours, ReadNeighbours(roster, keys_));
  plan_ = plan;

  Dealt dealt{KeySchedule(plan.round_id, roster.plan()),
              std::move(joined.masking),
              random.NewSecret<Seed>(),
              {}};
  const auto [count, threshold] = plan.graph;
  const std::vector<Share> key_shares =
      SplitSecret(dealt.masking.bytes(), threshold, count, random);
  const std::vector<Share> seed_shares = SplitSecret(dealt.seed.bytes(), threshold, count, random);

  v1::ShareRequest request;
  *request.mutable_seat() = seat_;
  request.set_seed_commitment(ToString(dealt.schedule.SeedCommitment(dealt.seed)));
  dealt.neighbours.reserve(count);
  for (uint32_t slot = 0; slot < count; ++slot) {
    const PublicKey& theirs = neighbours[slot].sealing;
    const std::optional<SharedSecret> shared = Agree(joined.sealing, theirs);
    if (!shared) return Refused("a neighbour's key has low order");
    SharePair pair;
    std::ranges::copy(key_shares[slot].bytes(), pair.key().begin());
    std::ranges::copy(seed_shares[slot].bytes(), pair.seed().begin());
    request.add_sealed_shares(
        Seal(dealt.schedule.SealingKey(*shared, keys_.sealing, theirs), pair.bytes));
    dealt.neighbours.push_back(
        {neighbours[slot].masking, dealt.schedule.SealingKey(*shared, theirs, keys_.sealing)});
  }
  state_ = std::move(dealt);
  return request;
}

absl::StatusOr<v1::UploadRequest> Session::Upload(const v1::Inbox& inbox,
                                                  std::span<const uint64_t> cells) {
  HT_ASSIGN_OR_RETURN(Dealt dealt, Take<Dealt>());
  HT_RETURN_IF_ERROR(CheckSlots(inbox.sealed_shares_size(), plan_));

  MaskedVector vector(ShapeOf(plan_), cells);
  vector.Apply(dealt.schedule.SelfMask(dealt.seed));
  Uploaded uploaded{std::vector<Uploaded::Neighbour>(dealt.neighbours.size())};
  size_t opened = 0;
  for (size_t slot = 0; slot < dealt.neighbours.size(); ++slot) {
    const std::string& sealed = inbox.sealed_shares(static_cast<int>(slot));
    if (sealed.empty()) continue;
    auto& [theirs, incoming] = dealt.neighbours[slot];
    const std::optional<SharedSecret> shared = Agree(dealt.masking, theirs);
    if (!shared) return Refused("a neighbour's key has low order");
    // The neighbour masks towards this client whether or not its shares open, so this one must too.
    vector.Apply(dealt.schedule.PairMask(*shared, keys_.masking, theirs));
    uploaded.neighbours[slot].shared = true;
    SharePair pair;
    if (!Unseal(std::move(incoming), sealed, pair.bytes)) continue;
    Uploaded::Held& held = uploaded.neighbours[slot].held.emplace(Uploaded::Held{});
    std::ranges::copy(pair.key(), held.key.mutable_bytes().begin());
    std::ranges::copy(pair.seed(), held.seed.mutable_bytes().begin());
    ++opened;
  }
  HT_RETURN_IF_ERROR(CheckPresent(static_cast<size_t>(std::ranges::count(
                                      uploaded.neighbours, true, &Uploaded::Neighbour::shared)),
                                  "shared"));
  // Shares that open prove that their sender was shown this very plan. With a threshold of them, at
  // least one honest neighbour was.
  if (opened < plan_.graph.threshold) {
    return Aborted("the shares of only ", opened, " neighbours could be decrypted, and ",
                   plan_.graph.threshold, " are needed");
  }

  v1::UploadRequest request;
  *request.mutable_seat() = seat_;
  request.set_masked_vector(vector.Packed());
  state_ = std::move(uploaded);
  return request;
}

absl::StatusOr<v1::UnmaskRequest> Session::Unmask(const v1::Survivors& survivors) {
  HT_ASSIGN_OR_RETURN(const Uploaded uploaded, Take<Uploaded>());
  HT_RETURN_IF_ERROR(CheckSlots(survivors.uploaded_size(), plan_));
  const auto present = static_cast<size_t>(std::ranges::count(survivors.uploaded(), true));
  HT_RETURN_IF_ERROR(CheckPresent(present, "uploaded"));
  const size_t most = plan_.cohort.clients - (plan_.graph.neighbours - present);
  if (survivors.uploads() < plan_.cohort.min_survivors || survivors.uploads() > most) {
    return Refused("the server reports ", survivors.uploads(), " uploads, and only from ",
                   plan_.cohort.min_survivors, " to ", most, " allow unmasking");
  }

  v1::UnmaskRequest request;
  *request.mutable_seat() = seat_;
  for (int slot = 0; slot < survivors.uploaded_size(); ++slot) {
    const auto& [shared, held] = uploaded.neighbours[static_cast<size_t>(slot)];
    if (survivors.uploaded(slot) && !shared) {
      return Refused("the server reports an upload from a neighbour that never shared");
    }
    v1::UnmaskRequest::Share& share = *request.add_shares();
    if (!held) continue;
    if (survivors.uploaded(slot)) {
      share.set_seed(ToString(held->seed.bytes()));
    } else {
      share.set_key(ToString(held->key.bytes()));
    }
  }
  return request;
}

}  // namespace hushtally
