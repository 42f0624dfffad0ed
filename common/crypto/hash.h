#pragma once

#include <array>
#include <initializer_list>
#include <span>
#include <string_view>

#include "common/base/bytes.h"

namespace hushtally {

using Digest = std::array<uint8_t, 32>;

// BLAKE2b-256 of "hushtally/1/", `purpose`, a zero byte and the parts, keyed with `key` unless it
// is empty. The parts are joined as they are, so all but the last must have a fixed length.
void KeyedHash(ByteView key, std::string_view purpose, std::initializer_list<ByteView> parts,
               std::span<uint8_t, 32> out);

Digest Hash(std::string_view purpose, std::initializer_list<ByteView> parts);

}  // namespace hushtally
