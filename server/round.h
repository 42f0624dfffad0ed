#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/secagg/masked_vector.h"
#include "server/decode/histogram.h"
#include "server/member.h"

namespace hushtally {

// The server's part in one run of secure aggregation, as a state machine without I/O or a clock.
// Its owner passes messages in and closes each step, when nobody is awaited or time is up:
//
//   CloseJoining, Start, CloseStep three times, Unmask, Finish
//
// and may Finish at any point. A refused message changes nothing. A repeated or late one is passed
// over without an error: ProgressOf tells its sender where it stands.
class Round {
 public:
  Round(const RoundId& id, uint32_t max_clients) : id_(id), max_clients_(max_clients) {}

  // An `identity` can hold one seat. NotFound once joining has closed; ResourceExhausted while the
  // round is full.
  absl::Status Join(const Handle& handle, const v1::PublicKeys& keys,
                    const std::optional<Digest>& identity = std::nullopt);
  absl::Status Accept(const Handle& handle, const v1::ShareRequest& request);
  absl::Status Accept(const Handle& handle, const v1::UploadRequest& request);
  absl::Status Accept(const Handle& handle, const v1::UnmaskRequest& request);
  // Stops waiting for a client. While joining is open that frees its seat.
  void Leave(const Handle& handle);

  // What to tell a client that has answered `step`.
  absl::StatusOr<v1::Progress> ProgressOf(const Handle& handle, v1::Step step) const;

  void CloseJoining();
  // `plan` is checked, and made for members() clients.
  void Start(Plan plan, Random& random);
  // Aborted if the round cannot go on.
  absl::Status CloseStep();
  // Once the last step has closed, this reads nothing that other calls write.
  absl::StatusOr<RoundSum> Unmask(unsigned threads) const;
  // Drops all shares. From here on, those who should still be listening are awaited until they
  // leave.
  void Finish(const absl::Status& verdict);

  const RoundId& id() const { return id_; }
  bool finished() const { return verdict_.has_value(); }
  uint32_t members() const { return static_cast<uint32_t>(members_.size()); }
  // How many have answered the latest step, and how many more still could.
  uint32_t answers() const { return closed_ == v1::STEP_UNSPECIFIED ? members() : answers_; }
  uint32_t awaited() const { return open_ == v1::STEP_JOIN ? max_clients_ - members() : awaited_; }
  bool IsAwaited(const Handle& handle) const;

 private:
  // Records the answer to `step` whose content is `payload`, if `take` accepts it.
  template <typename Take>
  absl::Status Answer(const Handle& handle, v1::Step step, std::string_view payload,
                      const Take& take);
  void Open(v1::Step step);
  void StopAwaiting(Member& member);
  absl::Status CheckSlots(int entries) const;
  const Member& NeighbourOf(const Member& member, uint32_t slot) const;
  void WriteStepResult(const Member& member, v1::Progress& progress) const;

  RoundId id_;
  uint32_t max_clients_;
  v1::Step open_ = v1::STEP_JOIN;           // Unspecified while the server is at work.
  v1::Step closed_ = v1::STEP_UNSPECIFIED;  // The last step whose result is known.
  uint32_t answers_ = 0;
  uint32_t awaited_ = 0;
  uint32_t uploads_ = 0;
  std::optional<absl::Status> verdict_;

  std::map<Handle, Member> members_;
  std::set<PublicKey> keys_;
  std::set<Digest> identities_;

  Plan plan_;
  std::string serialized_plan_;
  std::vector<Member*> ring_;
  std::optional<MaskedVector> sum_;
};

}  // namespace hushtally
