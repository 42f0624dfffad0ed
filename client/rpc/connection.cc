#include "client/rpc/connection.h"

#include <grpcpp/grpcpp.h>
#include <openssl/pem.h>

#include <atomic>

#include "absl/strings/match.h"
#include "common/base/limits.h"
#include "hushtally/v1/round.grpc.pb.h"

namespace hushtally {
namespace {

grpc::ChannelArguments ArgumentsFor(const Address& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(static_cast<int>(kDictionaryPartBytes + kMaxEnvelopeBytes));
  arguments.SetInt(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  arguments.SetInt(GRPC_COMPRESSION_CHANNEL_ENABLED_ALGORITHMS_BITSET, 1 << GRPC_COMPRESS_NONE);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // The protocol has its own retries, and gRPC's waits would outlast a step.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  if (address.IsLoopback()) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return arguments;
}

bool HoldsCertificate(const std::string& pem) {
  BIO* source = BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size()));
  X509* certificate = PEM_read_bio_X509_AUX(source, nullptr, nullptr, nullptr);
  const bool found = certificate != nullptr;
  X509_free(certificate);
  BIO_free(source);
  return found;
}

// gRPC gives these causes only in words.
absl::Status ErrorOf(const grpc::Status& status, bool tls) {
  const std::string& words = status.error_message();
  if (absl::StrContains(words, "is not in peer certificate")) {
    return absl::FailedPreconditionError("the server's certificate is for another host name");
  }
  if (absl::StrContains(words, "certificate verify failed")) {
    return absl::FailedPreconditionError(
        "the server's certificate has expired or is not signed by the CA in --tls-ca");
  }
  if (absl::StrContains(words, "wrong version number")) {
    return absl::FailedPreconditionError("the server does not speak TLS, and --tls-ca asks for it");
  }
  // A server that is full or stopping hangs up too, so this one is worth another try.
  if (!tls && absl::StrContains(words, "failed to connect") &&
      (absl::StrContains(words, "Socket closed") || absl::StrContains(words, "reset by peer"))) {
    return absl::UnavailableError("it hangs up at once; if it uses TLS, give --tls-ca");
  }
  if (absl::StrContains(words, "larger than max")) return Invalid(words);
  switch (status.error_code()) {
    case grpc::CANCELLED:
    case grpc::INTERNAL:
    case grpc::UNKNOWN:
    case grpc::FAILED_PRECONDITION:
      return absl::UnavailableError(words);
    default:
      return {static_cast<absl::StatusCode>(status.error_code()), words};
  }
}

}  // namespace

struct Connection::Channel {
  std::unique_ptr<v1::Aggregator::Stub> stub;
  bool tls = false;
  // A call went unanswered. TCP can take many minutes to admit that the path is dead.
  std::atomic<bool> suspect = false;
};

class Connection::GrpcCall final : public Call {
 public:
  GrpcCall(std::shared_ptr<Channel> channel, std::chrono::milliseconds timeout)
      : channel_(std::move(channel)) {
    context_.set_deadline(std::chrono::system_clock::now() + timeout);
  }

  template <typename Message>
  void Start(const Message& request, std::function<void()> ended) {
    auto done = [this, ended = std::move(ended)](grpc::Status status) {
      status_ = std::move(status);
      ended();
    };
    auto& methods = *channel_->stub->async();
    if constexpr (std::is_same_v<Message, v1::DescribeRequest>) {
      methods.Describe(&context_, &request, &reply_.emplace<v1::Offer>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::DictionaryRequest>) {
      methods.GetDictionary(&context_, &request, &reply_.emplace<v1::DictionaryPart>(),
                            std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::LeaveRequest>) {
      methods.Leave(&context_, &request, &reply_.emplace<v1::LeaveReply>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::JoinRequest>) {
      methods.Join(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::ShareRequest>) {
      methods.Share(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::UploadRequest>) {
      methods.Upload(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::UnmaskRequest>) {
      methods.Unmask(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else {
      methods.Poll(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    }
  }

  void Cancel() override { context_.TryCancel(); }

  absl::StatusOr<Reply> TakeReply() override {
    if (status_.ok()) return std::move(reply_);
    if (status_.error_code() == grpc::DEADLINE_EXCEEDED) channel_->suspect = true;
    return ErrorOf(status_, channel_->tls);
  }

 private:
  std::shared_ptr<Channel> channel_;
  grpc::ClientContext context_;
  grpc::Status status_;
  Reply reply_;
};

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Endpoint& endpoint) {
  HT_ASSIGN_OR_RETURN(Address address, Address::Parse(endpoint.address));
  if (endpoint.tls_ca.empty() && !address.IsLoopback() && !endpoint.insecure) {
    return Invalid(address.host,
                   " is not loopback: give --tls-ca, or --insecure to send in plain text");
  }
  if (!endpoint.tls_ca.empty() && !HoldsCertificate(endpoint.tls_ca)) {
    return Invalid("--tls-ca holds no PEM certificate");
  }
  return std::unique_ptr<Connection>(new Connection(std::move(address), endpoint.tls_ca));
}

void Connection::Start(const Request& request, std::chrono::milliseconds timeout,
                       std::unique_ptr<Call>& call, std::function<void()> ended) {
  auto fresh = std::make_unique<GrpcCall>(CurrentChannel(), timeout);
  GrpcCall& starting = *fresh;
  call = std::move(fresh);
  std::visit([&](const auto& message) { starting.Start(message, std::move(ended)); }, request);
}

std::shared_ptr<Connection::Channel> Connection::CurrentChannel() {
  const std::lock_guard lock(mutex_);
  if (!channel_ || channel_->suspect) {
    const auto credentials = tls_ca_.empty() ? grpc::InsecureChannelCredentials()
                                             : grpc::SslCredentials({tls_ca_, "", ""});
    auto fresh = std::make_shared<Channel>();
    fresh->tls = !tls_ca_.empty();
    fresh->stub = v1::Aggregator::NewStub(grpc::CreateCustomChannel(
        "dns:///" + address_.ToString(), credentials, ArgumentsFor(address_)));
    channel_ = std::move(fresh);
  }
  return channel_;
}

}  // namespace hushtally
