#include "common/crypto/secret.h"

#include <sodium.h>

namespace hushtally {

void Wipe(void* data, size_t size) {
  if (size > 0) sodium_memzero(data, size);
}

}  // namespace hushtally
