// The paragraphs that the plans of rounds and of batches have in common.
#pragma once

#include <string>

#include "common/base/setting.h"
#include "common/mechanism/context.h"

namespace hushtally {

// A paragraph with a label, for LayOut.
std::string Labelled(const char* label, const std::string& text);
// Sets the text of each labelled paragraph in lines of 80 columns, beside its label.
std::string LayOut(const std::string& report, const Spelling& spelling);

// "1,000 possible items".
std::string DomainText(const Domain& domain);
std::string LabelledItems(uint32_t max_items);
std::string ExplainGuarantee(const Guarantee& cost, uint32_t max_items);
std::string ExplainAccuracy(const Task& task, const Encoding& encoding, const Accuracy& accuracy,
                            uint32_t clients);
// A sentence to follow another; empty if `dictionary` is null.
std::string ExplainDownload(const Dictionary* dictionary);
// A paragraph only if clients would have to relax their policy.
std::string LabelledRefusal(const absl::Status& refusal);

}  // namespace hushtally
