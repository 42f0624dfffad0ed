// The scheme of the paper's existence proof, as a reference: a client sends its item's column of a
// random 0/1 matrix, and the server tries every histogram until one has the sum that it got.
#pragma once

#include <bit>
#include <cstdint>
#include <set>
#include <vector>

#include "common/crypto/random.h"

namespace hushtally {

using DenseHistogram = std::vector<uint32_t>;

// All C(items + clients - 1, clients) ways to give `clients` one of `items` each.
inline std::vector<DenseHistogram> AllHistograms(uint32_t items, uint32_t clients) {
  if (items == 1) return {{clients}};
  std::vector<DenseHistogram> all;
  for (uint32_t last = 0; last <= clients; ++last) {
    for (DenseHistogram& rest : AllHistograms(items - 1, clients - last)) {
      rest.push_back(last);
      all.push_back(std::move(rest));
    }
  }
  return all;
}

class RandomEmbedding {
 public:
  // Draws rows until no two histograms have the same sum.
  RandomEmbedding(uint32_t items, uint32_t clients, Random& random)
      : clients_(clients), histograms_(AllHistograms(items, clients)) {
    while (!IsOneToOne()) {
      for (uint32_t& entry : rows_.emplace_back(items)) entry = random() % 2;
    }
  }

  // A cell holds a count from 0 to the number of clients.
  uint64_t bits() const { return rows_.size() * std::bit_width(clients_); }

  std::vector<uint32_t> Sum(const DenseHistogram& histogram) const {
    std::vector<uint32_t> sum(rows_.size());
    for (size_t row = 0; row < rows_.size(); ++row) {
      for (size_t i = 0; i < histogram.size(); ++i) sum[row] += rows_[row][i] * histogram[i];
    }
    return sum;
  }

  // Empty if no histogram has this sum.
  DenseHistogram Decode(const std::vector<uint32_t>& sum) const {
    for (const DenseHistogram& histogram : histograms_) {
      if (Sum(histogram) == sum) return histogram;
    }
    return {};
  }

 private:
  bool IsOneToOne() const {
    std::set<std::vector<uint32_t>> sums;
    for (const DenseHistogram& histogram : histograms_) {
      if (!sums.insert(Sum(histogram)).second) return false;
    }
    return true;
  }

  uint32_t clients_;
  std::vector<DenseHistogram> histograms_;
  std::vector<std::vector<uint32_t>> rows_;
};

}  // namespace hushtally
