// What either side will accept. These bound the memory and work that a peer can ask for.
#pragma once

#include <chrono>
#include <cstdint>

namespace hushtally {

inline constexpr uint32_t kProtocolVersion = 1;

inline constexpr uint32_t kMinClients = 2;
inline constexpr uint32_t kMaxClients = 1'000'000;
inline constexpr uint32_t kMaxNeighbours = 2'048;
inline constexpr uint64_t kMaxCells = uint64_t{1} << 22;
inline constexpr uint64_t kMaxVectorBytes = uint64_t{16} << 20;
// The random words that a client expects to draw for its one-hot noise.
inline constexpr uint64_t kMaxNoiseSteps = uint64_t{1} << 28;
inline constexpr uint32_t kMaxItemBytes = 4'096;
// The largest max_items.
inline constexpr uint32_t kMaxItemsEach = 256;
inline constexpr uint32_t kMaxBinEdges = 4'096;
inline constexpr uint32_t kMaxEdgeBytes = 32;
inline constexpr uint64_t kMaxDomainSize = uint64_t{1} << 60;
inline constexpr uint64_t kMaxDictionaryBytes = uint64_t{256} << 20;
inline constexpr uint64_t kDictionaryPartBytes = uint64_t{1} << 20;
// The most sums that one result adds up.
inline constexpr uint32_t kMaxCohorts = 4'096;

inline constexpr uint32_t kMaxSketchRows = 64;
inline constexpr uint32_t kMaxSketchTrials = 1'024;
// Cells times trials: the random draws that a sketch asks of a client.
inline constexpr uint64_t kMaxSketchDraws = uint64_t{1} << 26;
// A sketch is decoded by trying every candidate.
inline constexpr uint64_t kMaxSketchCandidates = 30'000'000;
// Of a prefix-sketch. With kMaxReportCells, they bound the work of its decoder.
inline constexpr uint32_t kMaxPrefixBytes = 256;
inline constexpr uint32_t kMaxPrefixRows = 1'024;
// All of a message but its vector or its part of a dictionary.
inline constexpr uint64_t kMaxEnvelopeBytes = uint64_t{kMaxNeighbours} * 96;
// Below this delta an accountant's far tails would underflow.
inline constexpr double kLeastAccountedDelta = 1e-100;

inline constexpr std::chrono::minutes kMaxHold{10};

// Of collections. A batch's sum, with its noise, must stay below the prime.
inline constexpr uint32_t kMaxReports = 15'000'000;
inline constexpr uint32_t kMaxReportCells = 262'144;
inline constexpr uint32_t kMaxHolders = 255;
// The reports in one check, and in one part of a release.
inline constexpr uint32_t kMaxCheckedKeys = 512;
inline constexpr uint32_t kMaxReleasedKeys = 16'384;
// A report, or a holder's answer.
inline constexpr uint64_t kMaxCollectionMessageBytes = uint64_t{1} << 20;
// What a holder keeps.
inline constexpr uint32_t kMaxBatchKeys = 64;
inline constexpr std::chrono::days kMaxBatchKeyLife{400};

}  // namespace hushtally
