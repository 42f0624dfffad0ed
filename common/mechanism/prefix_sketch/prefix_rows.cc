#include "common/mechanism/prefix_sketch/prefix_rows.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/base/limits.h"
#include "common/base/text.h"
#include "common/mechanism/prefix_sketch/hash.h"
#include "common/mechanism/sketch/size.h"
#include "common/privacy/gaussian.h"
#include "hushtally/v1/plan.pb.h"

namespace hushtally {
namespace {

constexpr uint32_t kRowsPerByte = 3;
constexpr uint32_t kFewestWholeRows = 16;
// With kRowsPerByte, strings that follow no pattern are found from this many deviations of a cell.
constexpr double kFoundDeviations = 1.5;
// However little noise there is, a row in which k cells are high tells only ln(width / k) of a
// byte, and its rows together must tell this much.
constexpr double kNatsPerByte = 5;
// Of long-tailed data, the strings of about one count have this share of the clients.
constexpr double kShareOfOneCount = 0.15;

}  // namespace

PrefixRows PrefixRows::For(const Task& task) {
  const uint32_t bytes = task.domain.max_item_bytes;
  PrefixRows rows{std::vector(bytes, kRowsPerByte), std::max(kFewestWholeRows, bytes / 2),
                  task.width.value_or(kNarrowestPrefixRow)};
  if (!task.rows) return rows;
  const uint32_t spare = *task.rows - std::min(*task.rows, bytes);
  rows.whole = std::min(std::max(*task.rows / 4, 1U), spare);
  const uint32_t rest = *task.rows - rows.whole;
  for (uint32_t i = 0; i < bytes; ++i)
    rows.by_length[i] = rest / bytes + (i < rest % bytes ? 1 : 0);
  return rows;
}

std::vector<PrefixRows> PrefixRows::Candidates(const Task& task, uint64_t most_cells) {
  PrefixRows rows = For(task);
  if (task.width) return {rows};
  uint64_t widest = most_cells / std::max(rows.rows(), 1U);
  widest -= std::min<uint64_t>(widest, task.max_items - 1);  // More items take more spare cells.
  rows.width =
      static_cast<uint32_t>(std::clamp<uint64_t>(widest / 2, kNarrowestPrefixRow, kRoomyPrefixRow));
  std::vector<PrefixRows> all = {rows};
  while ((rows.width += rows.width / 64 + 1) <= widest) all.push_back(rows);
  return all;
}

uint32_t PrefixRows::RowsWithin(size_t length) const {
  const auto within = std::span(by_length).first(std::min(length, by_length.size()));
  return std::reduce(within.begin(), within.end());
}

PrefixRows PrefixRows::FromWire(const v1::PrefixRows& wire) {
  return {{wire.by_length().begin(), wire.by_length().end()}, wire.whole(), wire.width()};
}

std::optional<PrefixRows> PrefixRows::FromWire(const v1::BatchPlan& wire) {
  if (!wire.has_prefix_sketch()) return std::nullopt;
  return FromWire(wire.prefix_sketch());
}

void ToWire(const PrefixRows& rows, v1::PrefixRows& wire) {
  wire.mutable_by_length()->Assign(rows.by_length.begin(), rows.by_length.end());
  wire.set_whole(rows.whole);
  wire.set_width(rows.width);
}

void ToWire(const PrefixRows& rows, v1::BatchPlan& wire) {
  ToWire(rows, *wire.mutable_prefix_sketch());
}

absl::Status CheckParameters(const PrefixRows& rows, const RowContext& context) {
  const Domain& domain = context.domain;
  if (domain.kind != Domain::Kind::kStrings || !domain.cuts) {
    return Invalid("prefix-sketch needs `max_item_bytes`");
  }
  if (rows.by_length.size() != domain.max_item_bytes) {
    return Invalid("prefix-sketch needs rows for each length up to `max_item_bytes`");
  }
  const uint64_t total =
      std::accumulate(rows.by_length.begin(), rows.by_length.end(), uint64_t{rows.whole});
  if (rows.whole == 0 || std::ranges::count(rows.by_length, 0) > 0 || total > kMaxPrefixRows) {
    return Invalid("`rows` must be from ", domain.max_item_bytes + 1, " to ", kMaxPrefixRows,
                   ": at least one for each byte, and one for the whole string");
  }
  if (rows.width < kNarrowestPrefixRow) {
    return Invalid("`width` must be at least ", kNarrowestPrefixRow, " for prefix-sketch");
  }
  if (total * rows.width > kMaxReportCells) {
    return Invalid("`rows` times `width` must be at most ", Grouped(kMaxReportCells),
                   " for prefix-sketch, which has ", total, " rows here");
  }
  return absl::OkStatus();
}

std::vector<uint32_t> Place(const PrefixRows& rows, const RowContext& context,
                            std::string_view item) {
  const std::string spelling = CutItem(context.domain, item);
  std::vector<uint32_t> cells;
  PrefixHash hash(context.batch_id);
  const auto place_until = [&](size_t end) {
    while (cells.size() < end) {
      cells.push_back(
          hash.Cell(PrefixHash::RowKey(static_cast<uint32_t>(cells.size())), rows.width));
    }
  };
  const ByteView bytes = AsBytes(WithoutCutMark(spelling));
  for (size_t i = 0; i < std::min(bytes.size(), rows.by_length.size()); ++i) {
    hash = hash.Then(bytes[i]);
    place_until(cells.size() + rows.by_length[i]);
  }
  hash = hash.Then(IsCut(spelling) ? kCutMark : kEndMark);
  place_until(rows.rows());
  return cells;
}

Accuracy ForecastStrings(const PrefixRows& rows, double cell_deviation, const Holdings& holdings) {
  const size_t bytes = rows.by_length.size();
  const double rows_per_byte = rows.RowsWithin(bytes) / static_cast<double>(bytes);
  const double score = kFoundDeviations * std::sqrt(kRowsPerByte / rows_per_byte);
  const double cell = ErrorWithTail(cell_deviation, rows.width, holdings.items,
                                    holdings.distinct.value_or(holdings.items), score);
  const double readings = std::sqrt(rows.rows() - rows.RowsWithin(bytes / 2));
  const auto at_once = static_cast<uint32_t>(rows.width * std::exp(-kNatsPerByte / rows_per_byte));
  double threshold = std::max(score * cell, 1.0);
  if (holdings.distinct.value_or(holdings.items) > at_once) {
    threshold = std::max(threshold, at_once > 0 ? kShareOfOneCount * holdings.items / at_once
                                                : holdings.items + 1.0);
  }
  return {cell_deviation / readings, cell / readings, kScoreOf95Percent * cell / readings,
          threshold, at_once};
}

Accuracy AccuracyOf(const PrefixRows& rows, const RowContext&, const CountNoise& cell_noise,
                    const Holdings& holdings) {
  return ForecastStrings(rows, cell_noise.Deviation(), holdings);
}

}  // namespace hushtally
