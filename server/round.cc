#include "server/round.h"

#include <algorithm>

#include "common/plan/wire.h"
#include "common/secagg/graph.h"
#include "server/unmask.h"

namespace hushtally {
namespace {

absl::Status NoSuchSeat() { return Refused("the handle has no seat in this round"); }

v1::Step After(v1::Step step) { return static_cast<v1::Step>(step + 1); }

v1::Progress OutcomeOf(v1::Outcome::Kind kind, absl::string_view reason) {
  v1::Progress progress;
  progress.mutable_outcome()->set_kind(kind);
  progress.mutable_outcome()->set_reason(std::string(reason));
  return progress;
}

}  // namespace

absl::Status Round::Join(const Handle& handle, const v1::PublicKeys& wire,
                         const std::optional<Digest>& identity) {
  HT_ASSIGN_OR_RETURN(const PublicKeys keys, KeysFromWire(wire));
  if (const auto seated = members_.find(handle); seated != members_.end()) {
    if (seated->second.keys == keys && seated->second.identity == identity) return absl::OkStatus();
    return Invalid("the handle has joined already, with other keys or another token");
  }
  if (open_ != v1::STEP_JOIN) return absl::NotFoundError("joining has closed");
  if (identity && identities_.contains(*identity)) {
    return Refused("the token is already in use in this round");
  }
  if (keys_.contains(keys.masking) || keys_.contains(keys.sealing)) {
    return Invalid("a public key is a duplicate of another client's");
  }
  if (members() == max_clients_) return absl::ResourceExhaustedError("the round is full");
  keys_.insert({keys.masking, keys.sealing});
  if (identity) identities_.insert(*identity);
  Member& member = members_[handle];
  member.keys = keys;
  member.identity = identity;
  return absl::OkStatus();
}

template <typename Take>
absl::Status Round::Answer(const Handle& handle, v1::Step step, std::string_view payload,
                           const Take& take) {
  const auto found = members_.find(handle);
  if (found == members_.end()) return NoSuchSeat();
  Member& member = found->second;
  const Digest fingerprint = Hash("fingerprint", {AsBytes(payload)});
  Digest& earlier = member.fingerprints[static_cast<size_t>(step - v1::STEP_SHARE)];
  if (member.Did(step)) {
    if (fingerprint == earlier) return absl::OkStatus();
    return Invalid("this client has already sent a different ", StepName(step), " message");
  }
  if (!finished() && step > After(closed_)) {
    return Invalid("the ", StepName(step), " step has not opened");
  }
  if (step != open_ || !member.awaited) return absl::OkStatus();
  HT_RETURN_IF_ERROR(take(member));
  earlier = fingerprint;
  member.answered = step;
  ++answers_;
  StopAwaiting(member);
  return absl::OkStatus();
}

absl::Status Round::Accept(const Handle& handle, const v1::ShareRequest& request) {
  return Answer(handle, v1::STEP_SHARE, request.SerializeAsString(), [&](Member& member) {
    HT_RETURN_IF_ERROR(CheckSlots(request.sealed_shares_size()));
    const std::optional<Digest> commitment = ToArray<Digest>(request.seed_commitment());
    if (!commitment) return Invalid("the seed's commitment has the wrong length");
    std::string sealed_shares;
    sealed_shares.reserve(plan_.graph.neighbours * kSealedSharesBytes);
    for (const std::string& sealed : request.sealed_shares()) {
      if (sealed.size() != kSealedSharesBytes)
        return Invalid("a sealed share has the wrong length");
      sealed_shares += sealed;
    }
    member.seed_commitment = *commitment;
    member.sealed_shares = std::move(sealed_shares);
    return absl::OkStatus();
  });
}

absl::Status Round::Accept(const Handle& handle, const v1::UploadRequest& request) {
  return Answer(handle, v1::STEP_UPLOAD, request.masked_vector(),
                [&](Member& /*member*/) { return sum_->AddPacked(request.masked_vector()); });
}

absl::Status Round::Accept(const Handle& handle, const v1::UnmaskRequest& request) {
  return Answer(handle, v1::STEP_UNMASK, request.SerializeAsString(), [&](Member& member) {
    HT_RETURN_IF_ERROR(CheckSlots(request.shares_size()));
    std::vector<std::optional<Share>> revealed(plan_.graph.neighbours);
    for (uint32_t slot = 0; slot < plan_.graph.neighbours; ++slot) {
      const v1::UnmaskRequest::Share& share = request.shares(static_cast<int>(slot));
      if (!share.has_seed() && !share.has_key()) continue;
      const bool uploaded = NeighbourOf(member, slot).Did(v1::STEP_UPLOAD);
      const std::string& bytes = uploaded ? share.seed() : share.key();
      if (bytes.size() != Share::kSize) return Invalid("a share is of the wrong kind or length");
      std::ranges::copy(AsBytes(bytes), revealed[slot].emplace().mutable_bytes().begin());
    }
    member.revealed = std::move(revealed);
    return absl::OkStatus();
  });
}

void Round::Leave(const Handle& handle) {
  const auto found = members_.find(handle);
  if (found == members_.end()) return;
  Member& member = found->second;
  if (open_ != v1::STEP_JOIN) {
    member.left = true;
    StopAwaiting(member);
    return;
  }
  keys_.erase(member.keys.masking);
  keys_.erase(member.keys.sealing);
  if (member.identity) identities_.erase(*member.identity);
  members_.erase(found);
}

absl::StatusOr<v1::Progress> Round::ProgressOf(const Handle& handle, v1::Step step) const {
  const auto found = members_.find(handle);
  if (found == members_.end()) return NoSuchSeat();
  const Member& member = found->second;
  if (verdict_ && !verdict_->ok()) return OutcomeOf(v1::Outcome::KIND_ABORTED, verdict_->message());
  if (!member.Did(std::min(closed_, v1::STEP_UPLOAD))) {
    return OutcomeOf(v1::Outcome::KIND_LEFT_OUT,
                     absl::StrCat("it missed the ", StepName(After(member.answered)), " step"));
  }
  if (verdict_) return OutcomeOf(v1::Outcome::KIND_COUNTED, "");
  v1::Progress progress;
  if (step == closed_ && open_ > v1::STEP_JOIN) {
    WriteStepResult(member, progress);
  } else {
    progress.mutable_waiting();
  }
  return progress;
}

void Round::WriteStepResult(const Member& member, v1::Progress& progress) const {
  const Graph graph(plan_.cohort.clients, plan_.graph.neighbours);
  if (closed_ == v1::STEP_JOIN) progress.mutable_roster()->set_plan(serialized_plan_);
  if (closed_ == v1::STEP_UPLOAD) progress.mutable_survivors()->set_uploads(uploads_);
  for (uint32_t slot = 0; slot < graph.degree(); ++slot) {
    const Member& neighbour = NeighbourOf(member, slot);
    if (closed_ == v1::STEP_JOIN) {
      KeysToWire(neighbour.keys, *progress.mutable_roster()->add_neighbours());
    } else if (closed_ == v1::STEP_UPLOAD) {
      progress.mutable_survivors()->add_uploaded(neighbour.Did(v1::STEP_UPLOAD));
    } else {
      std::string& sealed = *progress.mutable_inbox()->add_sealed_shares();
      if (!neighbour.Did(v1::STEP_SHARE)) continue;
      sealed.assign(neighbour.sealed_shares, graph.Reverse(slot) * kSealedSharesBytes,
                    kSealedSharesBytes);
    }
  }
}

void Round::CloseJoining() {
  open_ = v1::STEP_UNSPECIFIED;
  keys_.clear();
  identities_.clear();
}

void Round::Start(Plan plan, Random& random) {
  plan_ = plan;
  plan_.round_id = id_;
  serialized_plan_ = PlanToWire(plan_).SerializeAsString();
  sum_.emplace(ShapeOf(plan_));
  // The graph's guarantees rest on an order that no client can choose.
  for (auto& [handle, member] : members_) {
    ring_.push_back(&member);
    std::swap(ring_.back(), ring_[random.Below(ring_.size())]);
  }
  for (uint32_t position = 0; position < ring_.size(); ++position) {
    ring_[position]->position = position;
  }
  closed_ = v1::STEP_JOIN;
  Open(v1::STEP_SHARE);
}

absl::Status Round::CloseStep() {
  closed_ = std::exchange(open_, v1::STEP_UNSPECIFIED);
  if (closed_ == v1::STEP_UNMASK) return absl::OkStatus();
  if (answers_ < plan_.cohort.min_survivors) {
    return Aborted("too many dropped out: only ", answers_, " of ", members(),
                   " clients answered the ", StepName(closed_), " step, and --max-dropout needs ",
                   plan_.cohort.min_survivors);
  }
  if (closed_ == v1::STEP_UPLOAD) {
    uploads_ = answers_;
    HT_RETURN_IF_ERROR(CheckRecoverable(plan_, ring_));
    for (Member* member : ring_) std::string().swap(member->sealed_shares);
  }
  Open(After(closed_));
  return absl::OkStatus();
}

absl::StatusOr<RoundSum> Round::Unmask(unsigned threads) const {
  HT_ASSIGN_OR_RETURN(
      std::vector<uint64_t> cells,
      RemoveMasks(plan_, KeySchedule(id_, serialized_plan_), ring_, *sum_, threads));
  return RoundSum{plan_, uploads_, std::move(cells)};
}

void Round::Finish(const absl::Status& verdict) {
  CloseJoining();
  Open(v1::STEP_UNSPECIFIED);
  verdict_ = verdict;
  sum_.reset();
  for (auto& [handle, member] : members_) {
    std::string().swap(member.sealed_shares);
    decltype(member.revealed)().swap(member.revealed);
  }
}

bool Round::IsAwaited(const Handle& handle) const {
  const auto found = members_.find(handle);
  return found != members_.end() && found->second.awaited;
}

void Round::Open(v1::Step step) {
  open_ = step;
  answers_ = 0;
  awaited_ = 0;
  for (auto& [handle, member] : members_) {
    member.awaited = !member.left && member.Did(closed_);
    awaited_ += member.awaited ? 1 : 0;
  }
}

void Round::StopAwaiting(Member& member) {
  if (std::exchange(member.awaited, false)) --awaited_;
}

absl::Status Round::CheckSlots(int entries) const {
  if (std::cmp_equal(entries, plan_.graph.neighbours)) return absl::OkStatus();
  return Invalid("the message has ", entries, " shares for ", plan_.graph.neighbours,
                 " neighbours");
}

const Member& Round::NeighbourOf(const Member& member, uint32_t slot) const {
  return *ring_[Graph(plan_.cohort.clients, plan_.graph.neighbours)
                    .Neighbour(member.position, slot)];
}

}  // namespace hushtally
