#include "client/rpc/connection.h"

#include <grpcpp/grpcpp.h>
#include <grpcpp/security/tls_credentials_options.h>

#include <atomic>
#include <cstdlib>

#include "absl/strings/escaping.h"
#include "client/rpc/call_error.h"
#include "common/base/limits.h"
#include "hushtally/v1/collection.grpc.pb.h"
#include "hushtally/v1/round.grpc.pb.h"
#include "system/x509.h"

namespace hushtally {
namespace {

constexpr std::chrono::seconds kLookAtCertificate{2};

std::shared_ptr<grpc::Channel> NewChannel(
    const Route& route, const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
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
  // gRPC would apply its own reading of no_proxy even to a proxy that it is given. So it is told
  // to connect to the proxy, and to ask for a tunnel there.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (route.proxy) {
    arguments.SetString("grpc.http_connect_server", route.server.ToString());
    // The certificate is checked against this name.
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, route.server.ToString());
  }
  if (!route.credentials.empty()) {
    arguments.SetString("grpc.http_connect_headers",
                        "Proxy-Authorization:Basic " + absl::Base64Escape(route.credentials));
  }
  return grpc::CreateCustomChannel("dns:///" + route.proxy.value_or(route.server).ToString(),
                                   credentials, arguments);
}

// Keeps the chain that a server shows, and refuses it.
class ChainRecorder final : public grpc::experimental::ExternalCertificateVerifier {
 public:
  using Check = grpc::experimental::TlsCustomVerificationCheckRequest;
  struct Record {
    std::mutex mutex;
    std::string chain;
  };

  explicit ChainRecorder(std::shared_ptr<Record> record) : record_(std::move(record)) {}

  bool Verify(Check* check, std::function<void(grpc::Status)> /*later*/,
              grpc::Status* verdict) override {
    const std::lock_guard lock(record_->mutex);
    const grpc::string_ref chain = check->peer_cert_full_chain();
    record_->chain.assign(chain.begin(), chain.end());
    *verdict = {grpc::UNAUTHENTICATED, "only looking"};
    return true;
  }
  void Cancel(Check* /*check*/) override {}

 private:
  std::shared_ptr<Record> record_;
};

// gRPC does not say why it refused a certificate, so a second handshake fetches it. That one is
// always broken off, and its channel never carries a call.
std::string FetchChain(const Route& route, const std::string& tls_ca,
                       std::chrono::system_clock::time_point deadline) {
  const auto record = std::make_shared<ChainRecorder::Record>();
  grpc::experimental::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(
      std::make_shared<grpc::experimental::StaticDataCertificateProvider>(tls_ca));
  options.watch_root_certs();
  options.set_verify_server_certs(false);
  options.set_certificate_verifier(ChainRecorder::Create<ChainRecorder>(record));
  const auto channel = NewChannel(route, grpc::experimental::TlsCredentials(options));
  deadline = std::min(deadline, std::chrono::system_clock::now() + kLookAtCertificate);
  grpc_connectivity_state state = channel->GetState(/*try_to_connect=*/true);
  while (state != GRPC_CHANNEL_TRANSIENT_FAILURE && channel->WaitForStateChange(state, deadline)) {
    state = channel->GetState(/*try_to_connect=*/false);
  }
  const std::lock_guard lock(record->mutex);
  return record->chain;
}

}  // namespace

struct Connection::Channel {
  std::unique_ptr<v1::Aggregator::Stub> rounds;
  std::unique_ptr<v1::Collector::Stub> collection;
  // A call went unanswered. TCP can take many minutes to admit that the path is dead.
  std::atomic<bool> suspect = false;
};

class Connection::GrpcCall final : public Call {
 public:
  GrpcCall(Connection& connection, std::chrono::milliseconds timeout)
      : connection_(connection), channel_(connection.CurrentChannel()) {
    context_.set_deadline(std::chrono::system_clock::now() + timeout);
  }

  template <typename Message>
  void Start(const Message& request, std::function<void()> ended) {
    auto done = [this, ended = std::move(ended)](grpc::Status status) {
      status_ = std::move(status);
      ended();
    };
    auto& rounds = *channel_->rounds->async();
    auto& collection = *channel_->collection->async();
    if constexpr (std::is_same_v<Message, v1::DescribeRequest>) {
      rounds.Describe(&context_, &request, &reply_.emplace<v1::Offer>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::DictionaryRequest>) {
      rounds.GetDictionary(&context_, &request, &reply_.emplace<v1::DictionaryPart>(),
                           std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::LeaveRequest>) {
      rounds.Leave(&context_, &request, &reply_.emplace<v1::LeaveReply>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::JoinRequest>) {
      rounds.Join(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::ShareRequest>) {
      rounds.Share(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::UploadRequest>) {
      rounds.Upload(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::UnmaskRequest>) {
      rounds.Unmask(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::PollRequest>) {
      rounds.Poll(&context_, &request, &reply_.emplace<v1::Progress>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::OfferRequest>) {
      collection.GetOffer(&context_, &request, &reply_.emplace<v1::BatchOffer>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::BatchDictionaryRequest>) {
      collection.GetDictionary(&context_, &request, &reply_.emplace<v1::DictionaryPart>(),
                               std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::Report>) {
      collection.Submit(&context_, &request, &reply_.emplace<v1::Stored>(), std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::ChallengeRequest>) {
      collection.GetChallenge(&context_, &request, &reply_.emplace<v1::Challenge>(),
                              std::move(done));
    } else if constexpr (std::is_same_v<Message, v1::LoginRequest>) {
      collection.LogIn(&context_, &request, &reply_.emplace<v1::Login>(), std::move(done));
    } else {
      collection.GetWork(&context_, &request, &reply_.emplace<v1::Work>(), std::move(done));
    }
  }

  void Cancel() override { context_.TryCancel(); }

  absl::StatusOr<Reply> TakeReply() override {
    if (status_.ok()) return std::move(reply_);
    if (status_.error_code() == grpc::DEADLINE_EXCEEDED) channel_->suspect = true;
    const Route& route = connection_.route_;
    const std::string words = status_.error_message();
    if (route.tls && IsDistrust(words)) {
      const std::string chain = FetchChain(route, connection_.tls_ca_, context_.deadline());
      return absl::FailedPreconditionError(
          ExplainDistrust(chain, connection_.tls_ca_, route.server.host));
    }
    return ExplainCallError(static_cast<absl::StatusCode>(status_.error_code()), words, route);
  }

 private:
  const Connection& connection_;
  std::shared_ptr<Channel> channel_;
  grpc::ClientContext context_;
  grpc::Status status_;
  Reply reply_;
};

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Endpoint& endpoint) {
  HT_ASSIGN_OR_RETURN(const Address address, Address::Parse(endpoint.address, "server"));
  const bool tls = !endpoint.tls_ca.empty();
  if (!tls && !address.IsLoopback() && !endpoint.insecure) {
    return Invalid(address.host,
                   " is not loopback: give `tls_ca`, or `insecure` to send in plain text");
  }
  if (tls && ReadCertificates(endpoint.tls_ca).empty()) {
    return Invalid("`tls_ca` holds no PEM certificate");
  }
  const Environment environment = [](const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr ? value : "";
  };
  HT_ASSIGN_OR_RETURN(Route route, FindRoute(address, tls, environment));
  return std::unique_ptr<Connection>(new Connection(std::move(route), endpoint.tls_ca));
}

void Connection::Start(const Request& request, std::chrono::milliseconds timeout,
                       std::unique_ptr<Call>& call, std::function<void()> ended) {
  auto fresh = std::make_unique<GrpcCall>(*this, timeout);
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
    const std::shared_ptr<grpc::Channel> channel = NewChannel(route_, credentials);
    fresh->rounds = v1::Aggregator::NewStub(channel);
    fresh->collection = v1::Collector::NewStub(channel);
    channel_ = std::move(fresh);
  }
  return channel_;
}

}  // namespace hushtally
