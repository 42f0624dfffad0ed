#include "library/report/html.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "library/report/figures.h"
#include "library/report/guarantee_section.h"
#include "library/report/html_head.h"
#include "library/report/html_text.h"
#include "library/report/remarks.h"

namespace hushtally {
namespace {

constexpr size_t kReportRows = 100;

// A mark over the part of [from, to] that is not negative.
std::string Mark(const char* style, double from, double to, double axis_end) {
  if (to <= 0) return "";
  from = std::max(from, 0.0);
  return absl::StrFormat(R"(<span class="%s" style="left:%.2f%%;width:%.2f%%"></span>)", style,
                         100 * from / axis_end, 100 * (to - from) / axis_end);
}

std::string ItemTable(std::span<const Estimate> rows, const Summary& summary) {
  const bool exact = summary.exact;
  const double axis_end = AxisEnd(rows);
  std::string html =
      absl::StrCat("<table>\n<thead><tr><th>", summary.bins ? "Bin" : "Item", "</th><th>Count</th>",
                   exact ? "" : "<th>±</th>", "<th>Share</th><td></td></tr></thead>\n<tbody>\n");
  for (const Estimate& row : rows) {
    std::string marks = Mark("bar", 0, row.count, axis_end);
    absl::StrAppend(&html, "<tr><th scope=\"row\"><bdi>",
                    HtmlText(ItemText(row.item, summary.finds_strings)), "</bdi></th><td>",
                    CountText(row.count, summary.whole), "</td>");
    if (!exact) {
      absl::StrAppend(&html, "<td class=\"faint\">", CountText(row.margin, summary.whole), "</td>");
      marks += Mark("interval", row.count - row.margin, row.count + row.margin, axis_end);
    }
    absl::StrAppend(&html, "<td>", ShareText(row.count, summary), "</td><td class=\"plot\"><div>",
                    marks, "</div></td></tr>\n");
  }
  return html + "</tbody>\n</table>\n";
}

std::string UnshownText(const Histogram& histogram, const Summary& summary) {
  double clients = 0;
  for (const Estimate& row : std::span(histogram.rows).subspan(kReportRows)) {
    if (row.count >= histogram.threshold) clients += row.count;
  }
  std::string text = absl::StrCat("These are the first ", kReportRows, " of ",
                                  Grouped(histogram.rows.size()), " items. ");
  if (clients > 0 && summary.max_items == 1) {
    absl::StrAppend(
        &text,
        summary.exact ? "The others account for " : "The others that stand out account for about ",
        CountText(clients, true), " of the clients (", ShareText(clients, summary), "). ");
  }
  return text + "A result saved as CSV or JSON has them all.";
}

std::string QuantileSection(const Result& result, const Summary& summary) {
  std::string html = result.quantiles.empty() ? "" : "<h2>Quantiles</h2>\n";
  for (const Quantile& quantile : result.quantiles) {
    html += Paragraph(QuantileRemark(quantile, summary));
  }
  return html;
}

std::string ItemSection(const Result& result, const Summary& summary) {
  const Histogram& histogram = result.histogram;
  const size_t shown = std::min(histogram.rows.size(), summary.bins ? SIZE_MAX : kReportRows);
  std::string html = summary.bins ? "<h2>Bins</h2>\n" : "<h2>Top items</h2>\n";
  if (!summary.exact) html += Paragraph(NoiseRemark(result, summary), "faint");
  html += shown == 0 ? Paragraph(NoRowsRemark(result, summary))
                     : ItemTable(std::span(histogram.rows).first(shown), summary);
  if (shown < histogram.rows.size()) html += Paragraph(UnshownText(histogram, summary), "faint");
  for (const std::string& note :
       {CutText(histogram), RemainderRemark(result, summary), MinCountRemark(result, summary)}) {
    if (!note.empty()) html += Paragraph(note);
  }
  if (histogram.unlisted) {
    html += Paragraph(absl::StrCat(
        "Clients with an item outside the dictionary: ", EstimateText(*histogram.unlisted, summary),
        " (", ShareText(histogram.unlisted->count, summary), ")."));
  }
  return html;
}

std::string Fact(const char* name, const std::string& value) {
  return absl::StrCat("<dt>", name, "</dt><dd>", HtmlText(value), "</dd>\n");
}

std::string CostSection(const Result& result, const Summary& summary) {
  const bool rounds = summary.batches < result.tallies.size();
  std::string html = absl::StrCat("<h2>Participation and cost</h2>\n<dl>\n",
                                  Fact(rounds ? "Joined" : "Reported", Grouped(summary.clients)),
                                  Fact("Counted", Grouped(summary.included)));
  if (rounds) {
    html += Fact("Dropped out", Grouped(summary.clients - summary.included - summary.rejected));
  }
  if (summary.batches > 0) html += Fact("Rejected", Grouped(summary.rejected));
  if (result.tallies.size() == 1) {
    const Tally& tally = result.tallies[0];
    html += rounds ? Fact("Needed for a result", Grouped(tally.round().plan.cohort.min_survivors))
                   : Fact("Key holders", Grouped(tally.batch()->plan.holders.size()));
    html += Fact("Encoding", tally.encoding().name);
  }
  html += Fact(result.tallies.size() == 1 ? "A client's masked vector" : "Largest masked vector",
               BytesText(static_cast<double>(summary.vector_bytes)));
  if (result.simulation) {
    absl::StrAppend(&html, Fact("A client sent in all", BytesText(result.simulation->bytes_up)),
                    Fact("A client received", BytesText(result.simulation->bytes_down)));
  }
  return html + "</dl>\n";
}

}  // namespace

std::string ResultToHtml(const Result& result) {
  const Summary summary = Summarize(result.tallies);
  const std::string title = HtmlText(result.title);
  const char* const kind = summary.privacy ? "Private histogram" : "Histogram";
  const std::string date = summary.finished
                               ? FinishedText(summary)
                               : "This page was made " + DateText(std::time(nullptr)) + ".";
  std::string html = absl::StrCat(
      kHtmlHead, "<title>", title.empty() ? "Hushtally report" : title,
      "</title>\n</head>\n<body>\n<h1>", title.empty() ? kind : "<bdi>" + title + "</bdi>",
      result.round ? absl::StrCat(summary.batches > 0 ? ", batch " : ", round ", *result.round)
                   : "",
      "</h1>\n",
      Paragraph(absl::StrCat(result.simulation ? "A simulation: " : "",
                             ParticipationText(summary, result.tallies.size()), ". ",
                             ClientRemark(result, summary), " ", date),
                "faint"));
  for (const std::string& warning : result.histogram.warnings) {
    html += Paragraph("Warning: " + warning, "warning");
  }
  absl::StrAppend(&html, GuaranteeSection(result, summary), QuantileSection(result, summary),
                  ItemSection(result, summary), CostSection(result, summary), "</body>\n</html>\n");
  return html;
}

}  // namespace hushtally
