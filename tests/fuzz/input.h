#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace hushtally {

// A fuzzer's bytes, read as choices and then as an edit to a sound message. Editing reaches past
// handles and checksums that no fuzzer could guess, and a corpus stays good when those change.
class FuzzInput {
 public:
  explicit FuzzInput(std::string_view bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  // Below `count`, which is at most 256.
  size_t Choose(size_t count) {
    const std::string_view byte = Take(1);
    return byte.empty() ? 0 : static_cast<uint8_t>(byte[0]) % count;
  }

  std::string_view Take(size_t size = std::string_view::npos) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  // Uses up the input. Bytes added to the end of a protobuf message set its fields.
  std::string Edit(std::string sound) {
    const size_t kind = Choose(4);
    if (kind == 0) return sound.append(Take());
    if (kind == 1) return std::string(Take());
    const size_t high = Choose(256);
    const size_t at = (256 * high + Choose(256)) % (sound.size() + 1);
    if (kind == 2) {
      const size_t removed = Choose(256);
      return sound.replace(at, removed, Take());
    }
    const std::string_view flips = Take(sound.size() - at);
    for (size_t i = 0; i < flips.size(); ++i) sound[at + i] ^= flips[i];
    return sound;
  }

  // False if the edited message does not parse, so that no handler would see it.
  template <typename Message>
  bool EditMessage(Message& message) {
    return message.ParseFromString(Edit(message.SerializeAsString()));
  }

 private:
  std::string_view rest_;
};

inline void Require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

}  // namespace hushtally
