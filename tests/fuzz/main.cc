// libFuzzer's entry point. scripts/fuzz names the target in the environment.
#include <google/protobuf/stubs/logging.h>

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const char* const name = std::getenv("HUSHTALLY_FUZZ_TARGET");
  static const auto target = hushtally::kFuzzTargets.at(name != nullptr ? name : "");
  static const google::protobuf::LogSilencer silencer;
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
