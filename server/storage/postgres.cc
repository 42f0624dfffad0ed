#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "server/storage/sql.h"

namespace hushtally {
namespace {

constexpr Oid kByteaType = 17;
constexpr Oid kBigintType = 20;
constexpr int kBinaryFormat = 1;
// A database that says nothing for this long is taken to be lost.
constexpr int kSilenceMs = 60'000;

// A row lock is a lease: it ends with a connection that dies, and these timeouts end that of a
// replica that freezes. Tables go from empty to millions of rows faster than their statistics, and
// every statement here has an index, so the planner is not left to guess. "Stored" must mean
// stored, whatever the database's defaults.
constexpr char kSessionSettings[] =
    "SET idle_in_transaction_session_timeout = '10s'; SET tcp_user_timeout = '10s'; "
    "SET lock_timeout = '50s'; "
    "SET default_transaction_isolation = 'read committed'; SET client_min_messages = error; "
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off; "
    "SELECT set_config('synchronous_commit', 'on', false) "
    "WHERE current_setting('synchronous_commit') = 'off'";

using PgResult = std::unique_ptr<PGresult, void (*)(PGresult*)>;

class PostgresRow final : public Sql::Row {
 public:
  PostgresRow(const PGresult* result, int row) : result_(result), row_(row) {}

  // Big-endian, in two, four or eight bytes.
  int64_t Integer(int column) const override {
    const std::string_view bytes = Blob(column);
    uint64_t value = !bytes.empty() && static_cast<uint8_t>(bytes[0]) >= 0x80 ? UINT64_MAX : 0;
    for (const char byte : bytes) value = value << 8 | static_cast<uint8_t>(byte);
    return static_cast<int64_t>(value);
  }
  std::string_view Blob(int column) const override {
    return {PQgetvalue(result_, row_, column),
            static_cast<size_t>(PQgetlength(result_, row_, column))};
  }

 private:
  const PGresult* result_;
  int row_;
};

std::string WithDollars(std::string_view sql) {
  std::string text;
  int bare = 0;
  for (size_t i = 0; i < sql.size(); ++i) {
    text += sql[i] == '?' ? '$' : sql[i];
    if (sql[i] == '?' &&
        (i + 1 == sql.size() || !absl::ascii_isdigit(static_cast<unsigned char>(sql[i + 1])))) {
      absl::StrAppend(&text, ++bare);
    }
  }
  return text;
}

class Postgres final : public Sql {
 public:
  absl::Status Connect(const std::string& url) {
    // What the URL says comes last, and wins.
    const std::array<const char*, 7> keys = {"connect_timeout",
                                             "tcp_user_timeout",
                                             "keepalives_idle",
                                             "keepalives_interval",
                                             "fallback_application_name",
                                             "dbname",
                                             nullptr};
    const std::array<const char*, 7> values = {"5",         "20000",     "10",   "5",
                                               "hushtally", url.c_str(), nullptr};
    connection_.reset(PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1));
    const char* const database = PQdb(connection_.get());
    name_ = absl::StrCat("the database ", database != nullptr ? database : "");
    if (broken()) {
      // One that is up has refused the name or the password, or has no connection to spare.
      const std::string cause = FirstLine(PQerrorMessage(connection_.get()));
      const PGPing state = PQpingParams(keys.data(), values.data(), 1);
      const bool refused = state == PQPING_OK && (absl::StrContains(cause, "password") ||
                                                  absl::StrContains(cause, "pg_hba.conf") ||
                                                  absl::StrContains(cause, "does not exist"));
      return {refused || state == PQPING_NO_ATTEMPT ? absl::StatusCode::kInvalidArgument
                                                    : absl::StatusCode::kUnavailable,
              absl::StrCat(name_, ": ", cause)};
    }
    PQsetNoticeProcessor(
        connection_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
    return Execute(kSessionSettings);
  }

  const std::string& name() const override { return name_; }
  bool is_postgres() const override { return true; }
  bool broken() const override { return spoilt_ || PQstatus(connection_.get()) != CONNECTION_OK; }

  absl::Status Execute(const std::string& sql) override {
    return Await(!broken() && PQsendQuery(connection_.get(), sql.c_str()) != 0).status();
  }

 private:
  static std::string FirstLine(std::string_view text) {
    return std::string(text.substr(0, text.find('\n')));
  }

  absl::StatusOr<int64_t> Run(const char* sql, Values values, const RowReader& read) override {
    HT_ASSIGN_OR_RETURN(const std::string statement, Prepare(sql, values));
    std::vector<uint64_t> integers;
    integers.reserve(values.size());
    std::vector<const char*> data;
    std::vector<int> sizes;
    for (const Value& value : values) {
      std::string_view bytes;
      if (const auto* integer = std::get_if<int64_t>(&value)) {
        integers.push_back(htobe64(static_cast<uint64_t>(*integer)));
        bytes = {reinterpret_cast<const char*>(&integers.back()), sizeof(uint64_t)};
      } else {
        bytes = std::get<std::string_view>(value);
      }
      data.push_back(bytes.empty() ? nullptr : bytes.data());
      sizes.push_back(static_cast<int>(bytes.size()));
    }
    const std::vector<int> formats(values.size(), kBinaryFormat);
    HT_ASSIGN_OR_RETURN(
        const PgResult result,
        Await(PQsendQueryPrepared(connection_.get(), statement.c_str(),
                                  static_cast<int>(values.size()), data.data(), sizes.data(),
                                  formats.data(), kBinaryFormat) != 0));
    for (int row = 0; read && row < PQntuples(result.get()); ++row) {
      HT_RETURN_IF_ERROR(read(PostgresRow(result.get(), row)));
    }
    return std::strtoll(PQcmdTuples(result.get()), nullptr, 10);
  }

  // Gives the statement's name.
  absl::StatusOr<std::string> Prepare(std::string_view sql, Values values) {
    if (const auto found = statements_.find(sql); found != statements_.end()) return found->second;
    std::vector<Oid> types;
    for (const Value& value : values) {
      types.push_back(std::holds_alternative<int64_t>(value) ? kBigintType : kByteaType);
    }
    std::string name = absl::StrCat("s", statements_.size());
    HT_RETURN_IF_ERROR(
        Await(PQsendPrepare(connection_.get(), name.c_str(), WithDollars(sql).c_str(),
                            static_cast<int>(types.size()), types.data()) != 0)
            .status());
    statements_.emplace(sql, name);
    return name;
  }

  // The last result of what has been sent, or the first error.
  absl::StatusOr<PgResult> Await(bool sent) {
    PGconn* const connection = connection_.get();
    absl::StatusOr<PgResult> last = PgResult(nullptr, PQclear);
    while (sent) {
      while (PQisBusy(connection) != 0) {
        pollfd socket{PQsocket(connection), POLLIN, 0};
        if (poll(&socket, 1, kSilenceMs) == 0) {
          spoilt_ = true;
          return absl::UnavailableError(name_ + ": it does not answer");
        }
        if (PQconsumeInput(connection) == 0) return Lost();
      }
      PgResult result(PQgetResult(connection), PQclear);
      if (!result) return last;
      if (!last.ok()) continue;
      if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) {
        last = ErrorIn(*result);
      } else {
        last = std::move(result);
      }
    }
    return Lost();
  }

  absl::Status Lost() const {
    return absl::UnavailableError(
        absl::StrCat(name_, ": ", FirstLine(PQerrorMessage(connection_.get()))));
  }

  // The rest of the database's message could quote a value.
  absl::Status ErrorIn(const PGresult& result) {
    const char* const state = PQresultErrorField(&result, PG_DIAG_SQLSTATE);
    const char* const cause = PQresultErrorField(&result, PG_DIAG_MESSAGE_PRIMARY);
    if (state == nullptr || cause == nullptr) return Lost();
    // It is read-only. After a failover, a new connection may find the new primary.
    spoilt_ |= std::string_view(state) == "25006";
    // The classes are those of a rolled-back transaction, a lost connection and a shutdown.
    const std::string_view kind(state, 2);
    return {kind == "40"                   ? absl::StatusCode::kAborted
            : kind == "08" || kind == "57" ? absl::StatusCode::kUnavailable
                                           : absl::StatusCode::kFailedPrecondition,
            absl::StrCat(name_, ": ", cause)};
  }

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
  std::string name_;
  bool spoilt_ = false;
  std::map<std::string, std::string, std::less<>> statements_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Sql>> ConnectToPostgres(const std::string& url) {
  // libpq's own message would quote the URL, password and all.
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> parsed(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  const size_t after_scheme = url.find("://") + 3;
  const size_t user_end = url.find_first_of("@/", after_scheme);
  const size_t last_at = url.substr(0, url.find('?')).rfind('@');
  const auto has_bad_port = [&parsed] {
    const PQconninfoOption* port = parsed.get();
    while (std::string_view(port->keyword) != "port") ++port;
    return port->val != nullptr && std::strspn(port->val, "0123456789,") != std::strlen(port->val);
  };
  // With an unescaped @ or / in it, a part of the password would be shown as a host or a port.
  if (!parsed || has_bad_port() ||
      !(url.starts_with("postgresql://") || url.starts_with("postgres://")) ||
      (last_at != std::string::npos && last_at != user_end)) {
    return Invalid("`database` must be a URL such as postgresql://USER:PASSWORD@HOST:PORT/NAME, ",
                   "with signs such as @ and / in a password written as %40 and %2F");
  }
  auto postgres = std::make_unique<Postgres>();
  HT_RETURN_IF_ERROR(postgres->Connect(url));
  return postgres;
}

}  // namespace hushtally
