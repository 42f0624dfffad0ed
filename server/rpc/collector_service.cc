#include "hushtally/v1/collection.grpc.pb.h"
#include "server/rpc/raw_call.h"
#include "server/rpc/services.h"

namespace hushtally {
namespace {

using RawCollector = v1::Collector::WithRawCallbackMethod_GetOffer<
    v1::Collector::WithRawCallbackMethod_GetDictionary<v1::Collector::WithRawCallbackMethod_Submit<
        v1::Collector::WithRawCallbackMethod_GetChallenge<
            v1::Collector::WithRawCallbackMethod_LogIn<
                v1::Collector::WithRawCallbackMethod_GetWork<v1::Collector::Service>>>>>>;

class CollectorService final : public RawCollector {
 public:
  explicit CollectorService(Collector& collector) : collector_(collector) {}

 private:
  using Buffer = grpc::ByteBuffer;
  using Context = grpc::CallbackServerContext;
  using Reactor = grpc::ServerUnaryReactor;

  template <typename Request, typename Method>
  Reactor* AtOnce(Context* context, const Buffer* in, Buffer* out, Method method) {
    const RawCall<BatchObserver> call(collector_.options().observers, context, in, out);
    return call.Handle<Request>(
        false, [&](const Request& request) { call((collector_.*method)(request)); });
  }

  template <typename Request, typename Method>
  Reactor* Queued(Context* context, const Buffer* in, Buffer* out, Method method) {
    const RawCall<BatchObserver> call(collector_.options().observers, context, in, out);
    return call.Handle<Request>(true, [&](Request& request) {
      (collector_.*method)(std::move(request),
                           {call, [context] { return context->IsCancelled(); }});
    });
  }

  Reactor* Refuse(Context* context, const Buffer* in, Buffer* out, const absl::Status& error) {
    return RawCall<BatchObserver>(collector_.options().observers, context, in, out).Refuse(error);
  }

  Reactor* GetOffer(Context* context, const Buffer* in, Buffer* out) override {
    return AtOnce<v1::OfferRequest>(context, in, out, &Collector::GetOffer);
  }
  Reactor* GetDictionary(Context* context, const Buffer* in, Buffer* out) override {
    return AtOnce<v1::BatchDictionaryRequest>(context, in, out, &Collector::GetDictionary);
  }
  Reactor* Submit(Context* context, const Buffer* in, Buffer* out) override {
    if (const absl::Status room = collector_.CheckRoom(); !room.ok()) {
      return Refuse(context, in, out, room);
    }
    return Queued<v1::Report>(context, in, out, &Collector::Submit);
  }
  Reactor* GetChallenge(Context* context, const Buffer* in, Buffer* out) override {
    return AtOnce<v1::ChallengeRequest>(context, in, out, &Collector::GetChallenge);
  }
  Reactor* LogIn(Context* context, const Buffer* in, Buffer* out) override {
    return AtOnce<v1::LoginRequest>(context, in, out, &Collector::LogIn);
  }
  Reactor* GetWork(Context* context, const Buffer* in, Buffer* out) override {
    // A large answer takes far more memory once parsed, so a stranger's is not. A challenge has its
    // one field where this request has the session.
    if (v1::Challenge head; in->Length() > kMaxEnvelopeBytes) {
      Buffer copy = *in;
      if (!grpc::SerializationTraits<v1::Challenge>::Deserialize(&copy, &head).ok()) head.Clear();
      if (const absl::Status known = collector_.CheckSession(head.challenge()); !known.ok()) {
        return Refuse(context, in, out, known);
      }
    }
    return Queued<v1::WorkRequest>(context, in, out, &Collector::GetWork);
  }

  Collector& collector_;
};

}  // namespace

RpcService ServiceOf(Collector& collector) {
  return {.service = std::make_shared<CollectorService>(collector),
          .name = "hushtally.v1.Collector",
          .message_bytes = kMaxCollectionMessageBytes + kMaxEnvelopeBytes,
          .calls = 64,
          .call_bytes = 64 << 20,
          .connections = static_cast<uint32_t>(collector.options().holders.size()) + 1,
          .sheds_load = true};
}

}  // namespace hushtally
