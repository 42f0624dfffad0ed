#pragma once

#include <string>
#include <string_view>

namespace hushtally {

// All that is kept of a report once its batch has ended: enough of its key and of its hash to know
// it again. Within a row of a thousand, a stranger's key matches with a chance of 2^-38, and that
// only changes the words of its refusal.
inline constexpr size_t kReceiptPartBytes = 6;
inline constexpr size_t kReceiptBytes = 2 * kReceiptPartBytes;

inline std::string ReceiptOf(std::string_view key, std::string_view hash) {
  // The keys of one row begin alike.
  return std::string(key.substr(key.size() / 2, kReceiptPartBytes))
      .append(hash.substr(0, kReceiptPartBytes));
}

}  // namespace hushtally
