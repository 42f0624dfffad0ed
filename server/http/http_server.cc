#include "server/http/http_server.h"

#include <boost/asio/strand.hpp>
#include <boost/beast/ssl.hpp>
#include <thread>

#include "common/base/parallel.h"
#include "server/http/session.h"
#include "server/rpc/listener.h"

namespace hushtally {
namespace {

namespace asio = boost::asio;
using TcpStream = boost::beast::tcp_stream;
using TlsStream = boost::beast::ssl_stream<TcpStream>;

// With their buffers, these take about 100 MiB.
constexpr uint32_t kUsualHttpConnections = 1'024;
constexpr unsigned kMostHttpThreads = 8;

class BeastServer final : public HttpServer {
 public:
  BeastServer(Collector& collector, Origins origins) : service_{collector, std::move(origins)} {}

  ~BeastServer() override {
    listener_.reset();
    // Last replies get a moment to leave.
    for (int waited = 0; service_.calls > 0 && waited < 100; ++waited) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    context_.stop();
  }

  absl::Status Listen(const Listening& listening) {
    HT_ASSIGN_OR_RETURN(address_, CheckListening(listening, "http"));
    if (!listening.tls_key.empty()) HT_RETURN_IF_ERROR(UseTls(listening));
    HT_ASSIGN_OR_RETURN(listener_, Listener::Bind(address_));
    address_.port = listener_->port();
    listener_->Start(listening.max_connections.value_or(kUsualHttpConnections),
                     [this](int /*listener*/, int connection) { Take(connection); });
    threads_.resize(std::min(CountCores(), kMostHttpThreads));
    for (std::jthread& thread : threads_) thread = std::jthread([this] { context_.run(); });
    return absl::OkStatus();
  }

  const Address& address() const override { return address_; }

 private:
  absl::Status UseTls(const Listening& listening) {
    asio::ssl::context& tls = tls_.emplace(asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(tls.native_handle(), TLS1_2_VERSION);
    // A session that is resumed would link one report to the next.
    SSL_CTX_set_options(tls.native_handle(), SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_num_tickets(tls.native_handle(), 0);
    SSL_CTX_set_session_cache_mode(tls.native_handle(), SSL_SESS_CACHE_OFF);
    boost::system::error_code error;
    tls.use_certificate_chain(asio::buffer(listening.tls_certificate), error);
    if (!error)
      tls.use_private_key(asio::buffer(listening.tls_key), asio::ssl::context::pem, error);
    return error ? Invalid("`tls_cert` and `tls_key` cannot serve `http`: ", error.message())
                 : absl::OkStatus();
  }

  void Take(int connection) {
    asio::ip::tcp::socket socket(asio::make_strand(context_));
    boost::system::error_code error;
    // The kind of address is only used to report one.
    socket.assign(asio::ip::tcp::v6(), connection, error);
    if (error) return void(close(connection));
    const auto strand = socket.get_executor();
    if (!tls_) {
      const auto session = std::make_shared<HttpSession<TcpStream>>(service_, std::move(socket));
      return asio::post(strand, [session] { session->ReadHead(); });
    }
    const auto session =
        std::make_shared<HttpSession<TlsStream>>(service_, std::move(socket), *tls_);
    asio::post(strand, [session] {
      session->stream().next_layer().expires_after(HttpSession<TlsStream>::kIdleTime);
      session->stream().async_handshake(asio::ssl::stream_base::server,
                                        [session](boost::system::error_code failure) {
                                          if (!failure) session->ReadHead();
                                        });
    });
  }

  // Sessions use these two, and end with the context.
  HttpService service_;
  std::optional<asio::ssl::context> tls_;
  asio::io_context context_;
  asio::executor_work_guard<asio::io_context::executor_type> running_{context_.get_executor()};
  std::vector<std::jthread> threads_;
  Address address_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(Collector& collector,
                                                              const Listening& listening,
                                                              Origins origins) {
  auto server = std::make_unique<BeastServer>(collector, std::move(origins));
  HT_RETURN_IF_ERROR(server->Listen(listening));
  return server;
}

}  // namespace hushtally
