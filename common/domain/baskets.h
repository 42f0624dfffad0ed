#pragma once

#include <span>
#include <string>
#include <vector>

namespace hushtally {

// The items of each of many clients, in little more memory than their bytes.
class Baskets {
 public:
  // A client for each of `items`.
  static Baskets OfOne(std::span<const std::string> items) {
    Baskets baskets;
    for (const std::string& item : items) baskets.Add({&item, 1});
    return baskets;
  }

  // One more client.
  void Add(std::span<const std::string> items) {
    for (const std::string& item : items) {
      bytes_ += item;
      item_starts_.push_back(bytes_.size());
    }
    client_starts_.push_back(item_starts_.size() - 1);
  }

  size_t size() const { return client_starts_.size() - 1; }
  bool has_several() const {
    for (size_t client = 0; client < size(); ++client) {
      if (client_starts_[client + 1] - client_starts_[client] > 1) return true;
    }
    return false;
  }

  std::vector<std::string> operator[](size_t client) const {
    std::vector<std::string> items;
    for (size_t i = client_starts_[client]; i < client_starts_[client + 1]; ++i) {
      items.push_back(bytes_.substr(item_starts_[i], item_starts_[i + 1] - item_starts_[i]));
    }
    return items;
  }

 private:
  std::string bytes_;
  std::vector<size_t> item_starts_ = {0};
  std::vector<size_t> client_starts_ = {0};
};

}  // namespace hushtally
