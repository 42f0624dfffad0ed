#pragma once

#include <atomic>
#include <boost/asio/post.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "server/http/connect.h"
#include "server/http/origins.h"

namespace hushtally {

namespace http = boost::beast::http;

// What all connections share.
struct HttpService {
  Collector& collector;
  Origins origins;
  std::atomic<size_t> body_bytes = 0;  // Of large requests and replies that are on their way.
  std::atomic<size_t> calls = 0;       // That are not answered in full.
};

// One connection, over plain TCP or TLS. It lives for as long as some work of its own is pending.
template <typename Stream>
class HttpSession : public std::enable_shared_from_this<HttpSession<Stream>> {
 public:
  // For a connection to begin a request, and then for its body or for the reply, however slowly
  // their bytes come.
  static constexpr std::chrono::seconds kIdleTime{10};
  static constexpr std::chrono::seconds kBodyTime{30};

  template <typename... Arguments>
  explicit HttpSession(HttpService& service, Arguments&&... arguments)
      : service_(service), stream_(std::forward<Arguments>(arguments)...) {}
  HttpSession(const HttpSession&) = delete;
  HttpSession& operator=(const HttpSession&) = delete;
  ~HttpSession() { EndCall(); }

  Stream& stream() { return stream_; }

  void ReadHead() {
    EndCall();
    parser_.emplace();
    parser_->header_limit(kHeadBytes);
    parser_->body_limit(UINT64_MAX);  // OnHead knows the limit.
    boost::beast::get_lowest_layer(stream_).expires_after(kIdleTime);
    AwaitHead();
  }

 private:
  static constexpr uint32_t kHeadBytes = 8 << 10;
  static constexpr size_t kReadBytes = 16 << 10;
  static constexpr size_t kMostBodyBytes = size_t{64} << 20;

  // An error drops the connection.
  auto Then(void (HttpSession::*next)()) {
    return [self = this->shared_from_this(), next](boost::beast::error_code error, size_t) {
      if (!error) (*self.*next)();
    };
  }

  std::string Field(http::field name) const { return std::string(parser_->get()[name]); }
  std::string Path() const { return std::string(parser_->get().target()); }

  // Beast's own limit forgets the fields that it has parsed, so it is given only a whole head.
  void AwaitHead() {
    const std::string_view head(static_cast<const char*>(buffer_.data().data()),
                                std::min<size_t>(buffer_.size(), kHeadBytes));
    if (head.find("\r\n\r\n") != std::string_view::npos) {
      return http::async_read_header(stream_, buffer_, *parser_, Then(&HttpSession::OnHead));
    }
    if (head.size() == kHeadBytes) return;
    stream_.async_read_some(
        buffer_.prepare(kHeadBytes),
        [self = this->shared_from_this()](boost::beast::error_code error, size_t bytes) {
          self->buffer_.commit(bytes);
          if (!error) self->AwaitHead();
        });
  }

  void OnHead() {
    boost::beast::get_lowest_layer(stream_).expires_after(kBodyTime);
    origin_ = Field(http::field::origin);
    if (!origin_.empty() && !service_.origins.Allow(origin_)) {
      origin_.clear();
      return Reply(ConnectError(Refused("the page's site is not one that `allow_origin` lists")));
    }
    const http::verb method = parser_->get().method();
    const uint64_t limit = BodyLimitOf(Path());
    if (limit == 0) return Reply(ConnectError(absl::UnimplementedError("there is no such call")));
    if (method == http::verb::options) return Reply({204});
    if (method != http::verb::post) return Reply({405});
    if (!absl::EqualsIgnoreCase(Field(http::field::content_type), "application/proto")) {
      return Reply({415});
    }
    if (const std::string coding = Field(http::field::content_encoding);
        !coding.empty() && coding != "identity") {
      return Reply(ConnectError(absl::UnimplementedError("a message must not be compressed")));
    }
    if (parser_->chunked() || parser_->content_length().value_or(0) > limit) {
      return Reply(ConnectError(Invalid("the message needs a Content-Length of at most ", limit)));
    }
    buffer_.reserve(kReadBytes);
    if (!absl::EqualsIgnoreCase(Field(http::field::expect), "100-continue")) return ReadBody();
    response_ = {http::status::continue_, parser_->get().version()};
    http::async_write(stream_, response_, Then(&HttpSession::ReadBody));
  }

  // Only bytes that have come count against the limit, so that to promise them takes up no room.
  void ReadBody() {
    if (!HasRoomFor(parser_->get().body().size())) return Reply(Busy());
    if (!parser_->is_done()) {
      return http::async_read_some(stream_, buffer_, *parser_, Then(&HttpSession::ReadBody));
    }
    ++service_.calls;
    calling_ = true;
    PassCall(service_.collector, Path(), parser_->get().body(),
             [self = this->shared_from_this()](HttpReply reply) {
               boost::asio::post(
                   self->stream_.get_executor(),
                   [self, reply = std::move(reply)]() mutable { self->Reply(std::move(reply)); });
             });
    DropBody();
  }

  void Reply(HttpReply reply) {
    DropBody();
    if (!HasRoomFor(reply.body.size())) {
      DropBody();
      reply = Busy();
    }
    response_ = {};
    response_.version(parser_->get().version());
    response_.result(reply.status);
    // The rest of a request that was refused is never read.
    response_.keep_alive(parser_->is_done() && parser_->get().keep_alive());
    response_.set(http::field::cache_control, "no-store");
    response_.set(http::field::vary, "Origin");
    if (reply.content_type != nullptr) response_.set(http::field::content_type, reply.content_type);
    if (!origin_.empty()) response_.set(http::field::access_control_allow_origin, origin_);
    if (reply.content_type == nullptr) {
      response_.set(http::field::allow, "POST, OPTIONS");
      response_.set(http::field::access_control_allow_methods, "POST");
      response_.set(http::field::access_control_allow_headers,
                    "Content-Type, Connect-Protocol-Version, Connect-Timeout-Ms");
      response_.set(http::field::access_control_max_age, "7200");
    }
    response_.body() = std::move(reply.body);
    if (reply.status != 204) response_.prepare_payload();
    boost::beast::get_lowest_layer(stream_).expires_after(kBodyTime);
    http::async_write(stream_, response_, Then(&HttpSession::OnWritten));
  }

  void OnWritten() {
    if (std::exchange(response_, {}).keep_alive()) return ReadHead();
    EndCall();
    // To close with bytes unread would reset the connection, and lose the reply.
    boost::beast::error_code ignored;
    auto& socket = boost::beast::get_lowest_layer(stream_);
    socket.socket().shutdown(boost::asio::socket_base::shutdown_send, ignored);
    socket.expires_after(std::chrono::seconds(1));
    Discard();
  }

  void Discard() {
    buffer_.clear();
    boost::beast::get_lowest_layer(stream_).async_read_some(buffer_.prepare(kReadBytes),
                                                            Then(&HttpSession::Discard));
  }

  static HttpReply Busy() {
    return ConnectError(absl::ResourceExhaustedError("the server is busy: try later"));
  }

  // Counts this connection's one body. Small ones are bounded by the limit on connections, and
  // always pass, so that stalled large ones cannot shut everybody out.
  bool HasRoomFor(size_t bytes) {
    if (bytes <= kReadBytes) return true;
    return (service_.body_bytes += bytes - std::exchange(counted_, bytes)) <= kMostBodyBytes;
  }

  void DropBody() {
    service_.body_bytes -= std::exchange(counted_, 0);
    if (parser_) std::string().swap(parser_->get().body());
  }

  void EndCall() {
    DropBody();
    if (std::exchange(calling_, false)) --service_.calls;
  }

  HttpService& service_;
  Stream stream_;
  boost::beast::flat_buffer buffer_;
  std::optional<http::request_parser<http::string_body>> parser_;
  http::response<http::string_body> response_;
  std::string origin_;
  size_t counted_ = 0;
  bool calling_ = false;
};

}  // namespace hushtally
