#include "hushtally/v1/round.grpc.pb.h"
#include "server/rpc/raw_call.h"
#include "server/rpc/services.h"

namespace hushtally {
namespace {

using Generated = v1::Aggregator;

using RawAggregator = Generated::WithRawCallbackMethod_Describe<
    Generated::WithRawCallbackMethod_GetDictionary<Generated::WithRawCallbackMethod_Join<
        Generated::WithRawCallbackMethod_Share<Generated::WithRawCallbackMethod_Upload<
            Generated::WithRawCallbackMethod_Unmask<Generated::WithRawCallbackMethod_Poll<
                Generated::WithRawCallbackMethod_Leave<Generated::Service>>>>>>>>;

class AggregatorService final : public RawAggregator {
 public:
  explicit AggregatorService(Coordinator& coordinator) : coordinator_(coordinator) {}

 private:
  using ByteBuffer = grpc::ByteBuffer;
  using Context = grpc::CallbackServerContext;
  using Reactor = grpc::ServerUnaryReactor;

  template <typename Request, typename Method>
  Reactor* AtOnce(Context* context, const ByteBuffer* in, ByteBuffer* out, Method method) {
    const RawCall<Observer> call(coordinator_.options().observers, context, in, out);
    return call.Handle<Request>(
        false, [&](const Request& request) { call((coordinator_.*method)(request)); });
  }

  template <typename Request>
  Reactor* InTime(Context* context, const ByteBuffer* in, ByteBuffer* out) {
    const RawCall<Observer> call(coordinator_.options().observers, context, in, out);
    return call.Handle<Request>(
        std::is_same_v<Request, v1::UploadRequest>, [&](const Request& request) {
          coordinator_.Take(request, {call, [context] { return context->IsCancelled(); }});
        });
  }

  Reactor* Describe(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return AtOnce<v1::DescribeRequest>(context, in, out, &Coordinator::Describe);
  }
  Reactor* GetDictionary(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return AtOnce<v1::DictionaryRequest>(context, in, out, &Coordinator::GetDictionary);
  }
  Reactor* Leave(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return AtOnce<v1::LeaveRequest>(context, in, out, &Coordinator::Leave);
  }
  Reactor* Join(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return InTime<v1::JoinRequest>(context, in, out);
  }
  Reactor* Share(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return InTime<v1::ShareRequest>(context, in, out);
  }
  Reactor* Upload(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return InTime<v1::UploadRequest>(context, in, out);
  }
  Reactor* Unmask(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return InTime<v1::UnmaskRequest>(context, in, out);
  }
  Reactor* Poll(Context* context, const ByteBuffer* in, ByteBuffer* out) override {
    return InTime<v1::PollRequest>(context, in, out);
  }

  Coordinator& coordinator_;
};

}  // namespace

RpcService ServiceOf(Coordinator& coordinator) {
  const uint32_t clients = coordinator.options().max_clients;
  return {.service = std::make_shared<AggregatorService>(coordinator),
          .name = "hushtally.v1.Aggregator",
          .message_bytes = coordinator.plans().max_vector_bytes() + kMaxEnvelopeBytes,
          // One cohort is under way while the next one joins.
          .calls = 2 * clients,
          .call_bytes = (uint64_t{128} << 20) + uint64_t{clients} * (128 << 10),
          .connections = clients};
}

}  // namespace hushtally
