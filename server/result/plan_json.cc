#include "server/result/plan_json.h"

#include <nlohmann/json.hpp>

namespace hushtally {

nlohmann::ordered_json PlanJson(const Plan& plan, const Total& total) {
  nlohmann::ordered_json json;
  json["encoding"] = EncodingOf(plan).name;
  json["clients"] = plan.cohort.clients;
  json["min_survivors"] = plan.cohort.min_survivors;
  json["honest_clients"] = plan.cohort.honest_clients();
  json["max_items"] = MaxItemsOf(plan);
  if (total.privacy) {
    json["epsilon"] = total.privacy->epsilon;
    json["delta"] = total.privacy->delta;
  }
  for (const Description::Figure& figure : Describe(plan).figures) {
    std::visit([&](auto value) { json[figure.name] = value; }, figure.value);
  }
  json["neighbours"] = plan.graph.neighbours;
  json["threshold"] = plan.graph.threshold;
  json["vector_bytes"] = total.vector_bytes;
  if (IsExact(plan)) json["lower_bound_bytes"] = LowerBoundBytes(plan);
  return json;
}

nlohmann::ordered_json PlanJson(const BatchPlan& plan, const Total& total) {
  nlohmann::ordered_json json;
  json["encoding"] = EncodingOf(plan).name;
  json["clients"] = plan.clients;
  json["holders"] = plan.holders.size();
  json["max_items"] = plan.max_items;
  if (total.privacy) {
    json["epsilon"] = total.privacy->epsilon;
    json["delta"] = total.privacy->delta;
  }
  json["rows"] = LayoutOf(plan).rows;
  json["width"] = LayoutOf(plan).width;
  if (const auto* gaussian = std::get_if<DiscreteGaussian>(&plan.noise)) {
    json["variance"] = gaussian->variance;
  } else {
    json["decay"] = std::get<DiscreteLaplace>(plan.noise).decay();
  }
  json["vector_bytes"] = total.vector_bytes;
  json["report_bytes"] = ReportBytes(plan);
  return json;
}

}  // namespace hushtally
