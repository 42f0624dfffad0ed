#include "common/mechanism/task.h"

#include <cmath>

#include "common/base/limits.h"

namespace hushtally {
namespace {

// Comparisons here are written so that NaN fails.
absl::Status CheckTaskRanges(const Task& task) {
  if (task.epsilon && !(*task.epsilon > 0 && std::isfinite(*task.epsilon))) {
    return Invalid("`epsilon` must be a finite number above 0");
  }
  if (task.delta != 0 && !(task.delta >= kLeastAccountedDelta && task.delta < 1)) {
    return Invalid("`delta` must be 0, or from ", kLeastAccountedDelta, " to below 1");
  }
  if (!(task.max_dropout >= 0 && task.max_dropout < 1)) {
    return Invalid("`max_dropout` is a share of the clients: at least 0 and below 1");
  }
  if (!(task.max_collusion >= 0 && task.max_collusion < 1)) {
    return Invalid("`max_collusion` is a share of the clients: at least 0 and below 1");
  }
  if (task.max_dropout + task.max_collusion >= 1) {
    return Invalid("`max_dropout` and `max_collusion` leave no honest clients: ",
                   "they must add up to less than 1");
  }
  if (task.distinct == 0U) return Invalid("`distinct` must be at least 1");
  return CheckMaxItems(task.max_items);
}

absl::Status CheckExactTask(const Task& task) {
  if (task.find_distinct) {
    return Invalid("`distinct` auto gives a noisy count, too loose for `exact`: give a number");
  }
  if (task.encoding && !task.encoding->gives_exact) {
    return Invalid("`encoding` ", task.encoding->name,
                   " is never exact: with `exact`, leave `encoding` out");
  }
  if (task.sizes_sketch()) {
    return Invalid("`rows`, `width` and `trials` size a sketch, and `exact` uses none");
  }
  return absl::OkStatus();
}

absl::Status CheckPrivateTask(const Task& task) {
  if (task.encoding && !task.encoding->is_sketch) {
    const char* const name = task.encoding->name;
    if (!task.encoding->gives_private) {
      return Invalid("`encoding` ", name, " adds no noise: with `epsilon`, leave `encoding` out");
    }
    if (task.sizes_sketch()) {
      return Invalid("`rows`, `width` and `trials` size a sketch, and ", name, " is none");
    }
    if (task.find_distinct) {
      return Invalid("`distinct` auto spends epsilon to size a sketch, and ", name, " is none");
    }
  }
  if (task.encoding && task.encoding->finds_strings != task.domain.cuts) {
    return Invalid(
        "`encoding` ", task.encoding->name, " needs ",
        task.domain.cuts
            ? "`dictionary` or `domain_size`: with `max_item_bytes`, leave `encoding` out"
            : "`max_item_bytes`: it finds strings that no dictionary lists");
  }
  if (task.find_distinct && task.domain.cuts) {
    return Invalid("`distinct` auto cannot size a search for strings: give a number, or none");
  }
  if (task.distinct && task.find_distinct) {
    return Invalid("`distinct` takes a number or auto, not both");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckMaxItems(uint32_t max_items) {
  if (max_items > 0 && max_items <= kMaxItemsEach) return absl::OkStatus();
  return Invalid("`max_items` must be from 1 to ", kMaxItemsEach);
}

absl::Status CheckTakesBins(const Encoding& encoding, const Domain& domain) {
  if (!domain.bins || encoding.has_cell_per_item) return absl::OkStatus();
  return Invalid("`bins` are counted with one-hot, not ", encoding.name);
}

absl::Status CheckTask(const Task& task) {
  HT_RETURN_IF_ERROR(CheckDomain(task.domain));
  HT_RETURN_IF_ERROR(CheckTaskRanges(task));
  if (task.encoding) HT_RETURN_IF_ERROR(CheckTakesBins(*task.encoding, task.domain));
  if (task.domain.bins && (task.sizes_sketch() || task.find_distinct)) {
    return Invalid("`rows`, `width`, `trials` and `distinct` auto size a sketch; `bins` use none");
  }
  return task.epsilon ? CheckPrivateTask(task) : CheckExactTask(task);
}

}  // namespace hushtally
