#include "cli/output/table.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "common/base/setting.h"
#include "library/report/figures.h"
#include "library/report/remarks.h"
#include "library/report/visible_text.h"

namespace hushtally {
namespace {

constexpr size_t kBarColumns = 32;
constexpr size_t kMaxLeadingItemColumns = 32;

// One line of the table. The item is as the client spelled it.
struct TableLine {
  std::string item;
  std::vector<std::string> numbers;
  std::string bar;
};

// Solid up to the low end of the interval, and shaded across it.
std::string Bar(const Estimate& row, double axis_end) {
  const auto columns = [axis_end](double count) {
    return static_cast<size_t>(std::lround(std::clamp(count / axis_end, 0.0, 1.0) * kBarColumns));
  };
  const size_t low = columns(row.count - row.margin);
  const size_t high = columns(row.count + row.margin);
  std::string bar;
  for (size_t i = 0; i < kBarColumns; ++i) bar += i < low ? "█" : i < high ? "░" : " ";
  return bar;
}

class TablePrinter {
 public:
  TablePrinter(const Result& result, const Summary& summary)
      : rows_(result.histogram.rows), summary_(summary), axis_end_(AxisEnd(rows_)) {
    if (result.simulation && result.simulation->true_counts) {
      true_counts_ = &*result.simulation->true_counts;
    }
  }

  // Lines are made twice and not kept, as --all may list millions.
  void Print(std::ostream& out) {
    Measure(Heading());
    for (const Estimate& row : rows_) Measure(LineOf(row));
    out << Format(Heading()) << '\n';
    for (const Estimate& row : rows_) out << Format(LineOf(row)) << '\n';
  }

 private:
  TableLine Heading() const {
    TableLine line = {summary_.bins ? "bin" : "item", {"count"}, std::string(kBarColumns, ' ')};
    if (!summary_.exact) line.numbers.emplace_back("±");
    if (true_counts_ != nullptr) line.numbers.emplace_back("true");
    return line;
  }

  TableLine LineOf(const Estimate& row) const {
    TableLine line = {ItemText(row.item, summary_.finds_strings),
                      {CountText(row.count, summary_.whole)},
                      Bar(row, axis_end_)};
    if (!summary_.exact) line.numbers.push_back(CountText(row.margin, summary_.whole));
    if (true_counts_ != nullptr) {
      const auto found = true_counts_->find(row.item);
      line.numbers.push_back(Grouped(found == true_counts_->end() ? 0 : found->second));
    }
    return line;
  }

  void Measure(const TableLine& line) {
    const VisibleText item = MakeVisible(line.item);
    item_columns_ = std::max(item_columns_, item.columns);
    // No item is ever cut. A long one would push the numbers away, and one written from right to
    // left would draw them into its order, so then the items go last.
    items_last_ |= item.columns > kMaxLeadingItemColumns || item.right_to_left;
    number_columns_.resize(line.numbers.size());
    for (size_t i = 0; i < line.numbers.size(); ++i) {
      number_columns_[i] = std::max(number_columns_[i], MakeVisible(line.numbers[i]).columns);
    }
  }

  std::string Format(const TableLine& line) const {
    const VisibleText item = MakeVisible(line.item);
    std::string text;
    if (!items_last_) text = item.text + std::string(item_columns_ - item.columns + 2, ' ');
    for (size_t i = 0; i < line.numbers.size(); ++i) {
      text.append(number_columns_[i] - MakeVisible(line.numbers[i]).columns, ' ');
      absl::StrAppend(&text, line.numbers[i], "  ");
    }
    text += line.bar;
    if (items_last_) absl::StrAppend(&text, "  ", item.text);
    absl::StripTrailingAsciiWhitespace(&text);
    return text;
  }

  const std::vector<Estimate>& rows_;
  const Summary& summary_;
  const double axis_end_;
  const std::map<std::string, uint64_t>* true_counts_ = nullptr;
  std::vector<size_t> number_columns_;
  size_t item_columns_ = 0;
  bool items_last_ = false;
};

}  // namespace

void PrintTable(const Result& result, std::ostream& out) {
  const Summary summary = Summarize(result.tallies);
  const Histogram& histogram = result.histogram;
  if (!result.title.empty()) out << MakeVisible(result.title).text << "\n\n";
  if (histogram.rows.empty()) {
    out << NoRowsRemark(result, summary) << '\n';
  } else {
    TablePrinter(result, summary).Print(out);
  }
  out << '\n';
  const auto print_if_any = [&out](const std::string& line) {
    if (!line.empty()) out << line << '\n';
  };
  for (const Quantile& quantile : result.quantiles) print_if_any(QuantileRemark(quantile, summary));
  print_if_any(CutText(histogram));
  print_if_any(RemainderRemark(result, summary));
  print_if_any(MinCountRemark(result, summary));
  if (histogram.unlisted) {
    out << "Outside the dictionary: " << EstimateText(*histogram.unlisted, summary) << ".\n";
  }
  if (result.round) out << (summary.batches > 0 ? "Batch " : "Round ") << *result.round << ": ";
  out << ParticipationText(summary, result.tallies.size()) << "; "
      << (summary.privacy ? CostText(*summary.privacy) : "no differential privacy")
      << (summary.exact ? ": the counts are exact.\n" : ".\n");
  print_if_any(MakeVisible(ClientRemark(result, summary)).text);
  print_if_any(NoiseRemark(result, summary));
  print_if_any(FinishedText(summary));
  if (result.simulation) {
    out << "A client sent " << BytesText(result.simulation->bytes_up) << " and received "
        << BytesText(result.simulation->bytes_down) << ".\n";
  }
  print_if_any(Spell(CapRemark(result, summary), AsFlag));
}

}  // namespace hushtally
