#include "server/http/connect.h"

#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "common/base/limits.h"
#include "common/base/setting.h"

namespace hushtally {
namespace {

constexpr std::string_view kGetOfferPath = "/hushtally.v1.Collector/GetOffer";
constexpr std::string_view kGetDictionaryPath = "/hushtally.v1.Collector/GetDictionary";
constexpr std::string_view kSubmitPath = "/hushtally.v1.Collector/Submit";

unsigned HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
      return 400;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAborted:
    case absl::StatusCode::kAlreadyExists:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnimplemented:
      return 501;
    case absl::StatusCode::kUnavailable:
      return 503;
    default:
      return 500;
  }
}

// Gives `handler` the request, unless it is bad.
template <typename Request, typename Reply, typename Handler>
void WithRequest(const std::string& body, const Reply& reply, const Handler& handler) {
  if (Request request; request.ParseFromString(body)) return handler(std::move(request));
  reply(absl::StatusOr<v1::Stored>(Invalid("the message cannot be parsed")));
}

}  // namespace

HttpReply ConnectError(const absl::Status& error) {
  const nlohmann::json json = {
      {"code", absl::AsciiStrToLower(absl::StatusCodeToString(error.code()))},
      {"message", Spell(std::string(error.message()), AsFlag)}};
  return {HttpStatusOf(error.code()), "application/json",
          json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)};
}

uint64_t BodyLimitOf(std::string_view path) {
  if (path == kSubmitPath) return kMaxCollectionMessageBytes + kMaxEnvelopeBytes;
  return path == kGetOfferPath || path == kGetDictionaryPath ? kMaxEnvelopeBytes : 0;
}

void PassCall(Collector& collector, std::string_view path, const std::string& body,
              std::function<void(HttpReply)> respond) {
  const auto reply = [&collector, bytes_in = body.size(),
                      respond = std::move(respond)](const auto& answer) {
    HttpReply http = answer.ok() ? HttpReply{200, "application/proto", answer->SerializeAsString()}
                                 : ConnectError(answer.status());
    collector.options().Tell(&BatchObserver::OnCall, bytes_in, http.body.size());
    respond(std::move(http));
  };
  if (path == kGetOfferPath) {
    WithRequest<v1::OfferRequest>(body, reply,
                                  [&](const auto& request) { reply(collector.GetOffer(request)); });
  } else if (path == kGetDictionaryPath) {
    WithRequest<v1::BatchDictionaryRequest>(
        body, reply, [&](const auto& request) { reply(collector.GetDictionary(request)); });
  } else {
    WithRequest<v1::Report>(
        body, reply, [&](v1::Report report) { collector.Submit(std::move(report), {reply}); });
  }
}

}  // namespace hushtally
