#include "server/decode/prefix_sketch/beam_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <tuple>

#include "common/base/parallel.h"
#include "common/mechanism/prefix_sketch/hash.h"

namespace hushtally {
namespace {

// A score is the logarithm of the odds that a prefix begins a string of the count sought. It is
// held to this, or the offshoots of a prefix that many strings share would fill the beam.
constexpr float kSurestScore = 3;
// A prefix below this is not worth growing, even if the beam has room.
constexpr float kFaintestScore = -24;
// The gains of a string that is there fall this low with a chance of exp(-8).
constexpr double kHopelessGain = -8;
constexpr size_t kLongestCharacter = 4;
constexpr size_t kNodesPerThread = 128;

struct Branch {
  float score = 0;
  uint32_t parent = 0;
  uint8_t byte = 0;

  bool operator<(const Branch& other) const {
    return std::tie(other.score, parent, byte) < std::tie(score, other.parent, other.byte);
  }
};

struct Node {
  PrefixHash hash;
  ByteContext context;
  float score = 0;
};

// The rest of a string that was found, and the node that has its beginning.
struct Trail {
  std::string_view rest;
  uint32_t node = 0;
};

// Returns the least score that could still join them.
float KeepBest(std::vector<Branch>& branches, size_t most) {
  if (branches.size() <= most) return kFaintestScore;
  std::nth_element(branches.begin(), branches.begin() + static_cast<ptrdiff_t>(most),
                   branches.end());
  const float least = branches[most].score;
  branches.resize(most);
  return least;
}

class Beam {
 public:
  Beam(const StringFit& fit, const Evidence& evidence, const ByteModel& model, size_t width)
      : rows_(fit.rows()),
        gains_(evidence.gains()),
        model_(model),
        width_(width),
        nodes_{{PrefixHash(fit.context().batch_id), {}, kSurestScore}} {
    for (uint32_t row = 0, end = rows_.rows(); row < end; ++row) {
      keys_.push_back(PrefixHash::RowKey(row));
    }
    if (!fit.several()) return;
    for (const auto& [item, member] : fit.members()) trails_.push_back({WithoutCutMark(item)});
  }

  std::vector<Proposal> Run(double bar) && {
    for (const uint32_t rows : rows_.by_length) {
      TryEndings(bar);
      Grow(rows);
    }
    TryEndings(bar);
    for (Proposal& proposal : proposals_) proposal.doubt += std::log(total_odds_);
    std::erase_if(proposals_, [bar](const Proposal& p) { return p.gain - p.doubt < bar; });
    std::ranges::stable_sort(proposals_, {}, [](const Proposal& p) { return p.doubt - p.gain; });
    return std::move(proposals_);
  }

 private:
  float Gain(const PrefixHash& hash, size_t row) const {
    return gains_[row * rows_.width + hash.Cell(keys_[row], rows_.width)];
  }

  // The best children of some of the nodes, as the next `rows` rows score them.
  std::vector<Branch> BranchOut(size_t begin, size_t end, uint32_t rows) const {
    std::vector<Branch> branches;
    float least = kFaintestScore;
    const size_t first_row = next_row_;
    for (size_t parent = begin; parent < end; ++parent) {
      const Node node = nodes_[parent];
      for (const auto [byte, log_chance] : model_.After(node.context).bytes) {
        const PrefixHash hash = node.hash.Then(byte);
        float score = node.score + log_chance;
        for (size_t row = first_row; row < first_row + rows; ++row) score += Gain(hash, row);
        if (score >= least) branches.push_back({score, static_cast<uint32_t>(parent), byte});
      }
      if (branches.size() > 2 * width_) least = KeepBest(branches, width_);
    }
    KeepBest(branches, width_);
    return branches;
  }

  void Grow(uint32_t rows) {
    std::vector<Branch> best;
    std::mutex mutex;
    InParallel(nodes_.size(), std::min<size_t>(cores_, nodes_.size() / kNodesPerThread),
               [&](size_t begin, size_t end) {
                 const std::vector<Branch> branches = BranchOut(begin, end, rows);
                 const std::lock_guard lock(mutex);
                 best.insert(best.end(), branches.begin(), branches.end());
               });
    KeepBest(best, width_);
    std::sort(best.begin(), best.end());
    FollowTrails(best);
    std::vector<Node> children;
    children.reserve(best.size());
    for (const auto [score, parent, byte] : best) {
      children.push_back({nodes_[parent].hash.Then(byte), nodes_[parent].context.Then(byte),
                          std::min(score, kSurestScore)});
    }
    nodes_ = std::move(children);
    history_.push_back(std::move(best));
    next_row_ += rows;
  }

  // A string may be held only by clients who hold a found one too, and then the beginning that the
  // two share leaves no trace once that is subtracted. So such beginnings are taken as sure.
  void FollowTrails(std::vector<Branch>& branches) {
    std::erase_if(trails_, [](const Trail& trail) { return trail.rest.empty(); });
    if (trails_.empty()) return;
    std::map<std::pair<uint32_t, uint8_t>, size_t> places;
    for (size_t i = 0; i < branches.size(); ++i) places[{branches[i].parent, branches[i].byte}] = i;
    for (Trail& trail : trails_) {
      const auto byte = static_cast<uint8_t>(trail.rest.front());
      const auto [place, is_new] = places.try_emplace({trail.node, byte}, branches.size());
      if (is_new) branches.emplace_back();
      branches[place->second] = {kSurestScore, trail.node, byte};
      trail = {trail.rest.substr(1), static_cast<uint32_t>(place->second)};
    }
  }

  void TryEndings(double bar) {
    const size_t room = rows_.by_length.size() - history_.size();
    for (uint32_t index = 0; index < nodes_.size(); ++index) {
      const Node& node = nodes_[index];
      if (node.context.owed > 0) continue;
      const double end_chance = model_.After(node.context).end_chance;
      if (!history_.empty()) TryEnding(index, kEndMark, end_chance, bar);
      // A cut falls short of the limit if the next character would have passed it.
      if (room < kLongestCharacter) {
        TryEnding(index, kCutMark, (1 - end_chance) / (room == 0 ? 1 : kLongestCharacter), bar);
      }
    }
  }

  void TryEnding(uint32_t index, uint8_t mark, double chance, double bar) {
    const double odds = chance / (1 + std::exp(-nodes_[index].score));
    total_odds_ += odds;
    const PrefixHash hash = nodes_[index].hash.Then(mark);
    double gain = 0;
    for (size_t row = next_row_; row < keys_.size() && gain > kHopelessGain; ++row) {
      gain += Gain(hash, row);
    }
    if (gain < bar || gain + std::log(odds / total_odds_) < bar) return;
    std::string item(history_.size(), 0);
    for (size_t length = history_.size(); length-- > 0; index = history_[length][index].parent) {
      item[length] = static_cast<char>(history_[length][index].byte);
    }
    if (mark == kCutMark) item += static_cast<char>(kCutMark);
    proposals_.push_back({std::move(item), -std::log(odds), gain});
  }

  const PrefixRows& rows_;
  const std::vector<float>& gains_;
  const ByteModel& model_;
  const size_t width_;
  const size_t cores_ = CountCores();
  std::vector<uint64_t> keys_;

  std::vector<Node> nodes_;
  std::vector<Trail> trails_;
  std::vector<std::vector<Branch>> history_;  // For each length, how its nodes came about.
  uint32_t next_row_ = 0;
  double total_odds_ = 0;
  std::vector<Proposal> proposals_;
};

}  // namespace

std::vector<Proposal> ProposeStrings(const StringFit& fit, const Evidence& evidence,
                                     const ByteModel& model, size_t beam_width, double bar) {
  return Beam(fit, evidence, model, beam_width).Run(bar);
}

}  // namespace hushtally
