#include "server/storage/schema.h"

#include <array>

#include "absl/strings/str_replace.h"

namespace hushtally {
namespace {

constexpr int64_t kApplicationId = 0x48757368;  // "Hush"

constexpr char kTables[] = R"sql(
CREATE TABLE dictionaries (
  digest BLOB PRIMARY KEY NOT NULL,
  items BLOB NOT NULL
);
CREATE TABLE rounds (
  number INTEGER PRIMARY KEY AUTOINCREMENT,
  finished INTEGER NOT NULL,  -- Seconds since 1970.
  encoding BLOB NOT NULL,
  clients INTEGER NOT NULL,
  included INTEGER NOT NULL,
  dictionary BLOB REFERENCES dictionaries,
  first_sum BLOB,             -- Of the round that counted distinct items, if there was one.
  sum BLOB NOT NULL
);
CREATE TABLE tokens (
  hash BLOB PRIMARY KEY,
  revoked INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
)sql";

// Times are in milliseconds since 1970. A batch's result goes in `rounds`.
constexpr char kCollectionTables[] = R"sql(
CREATE TABLE collection (
  one INTEGER PRIMARY KEY CHECK (one = 1),
  name BLOB NOT NULL,
  told INTEGER NOT NULL,
  first_loss BLOB
);
CREATE TABLE batches (
  serial INTEGER PRIMARY KEY AUTOINCREMENT,
  id BLOB NOT NULL UNIQUE,
  plan BLOB NOT NULL,
  verify_key BLOB,
  dictionary BLOB REFERENCES dictionaries,
  expires INTEGER NOT NULL,
  stage INTEGER NOT NULL DEFAULT 0,
  due INTEGER NOT NULL DEFAULT 0,
  min_clients INTEGER NOT NULL DEFAULT 0,
  stored INTEGER NOT NULL DEFAULT 0,
  accepted INTEGER NOT NULL DEFAULT 0,
  rejected INTEGER NOT NULL DEFAULT 0,
  list_digest BLOB,
  result INTEGER NOT NULL DEFAULT 0,
  cause BLOB,
  told INTEGER NOT NULL DEFAULT 0,
  retired INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE batch_holders (
  batch INTEGER NOT NULL,
  position INTEGER NOT NULL,
  signed_key BLOB,
  sum BLOB,
  key_gone INTEGER NOT NULL,
  PRIMARY KEY (batch, position)
);
CREATE TABLE sums (
  batch INTEGER PRIMARY KEY,
  cells BLOB NOT NULL
);
CREATE TABLE reports (
  batch INTEGER NOT NULL,
  key BLOB NOT NULL,
  hash BLOB NOT NULL,
  rejected INTEGER NOT NULL,  -- A report that is neither rejected nor waiting is in the sum.
  PRIMARY KEY (batch, key)
) WITHOUT ROWID;
CREATE TABLE waiting (
  id INTEGER PRIMARY KEY,
  batch INTEGER NOT NULL,
  key BLOB NOT NULL,
  seed BLOB NOT NULL,
  cells_hash BLOB NOT NULL,
  proof BLOB NOT NULL,
  cells BLOB NOT NULL
);
CREATE INDEX waiting_by_batch ON waiting (batch);
CREATE TABLE spent_tokens (
  batch INTEGER NOT NULL,
  hash BLOB NOT NULL,
  PRIMARY KEY (batch, hash)
) WITHOUT ROWID;
)sql";

// All that replicas share. Reports wait in parcels, each of which was stored in one go.
constexpr char kReplicaTables[] = R"sql(
ALTER TABLE collection ADD revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE collection ADD model BLOB;
ALTER TABLE collection ADD dictionary BLOB;
ALTER TABLE collection ADD batch_time INTEGER NOT NULL DEFAULT 0;
ALTER TABLE collection ADD grace INTEGER NOT NULL DEFAULT 0;
ALTER TABLE collection ADD min_clients INTEGER NOT NULL DEFAULT 0;
ALTER TABLE collection ADD challenge_key BLOB;
ALTER TABLE batches ADD swept INTEGER NOT NULL DEFAULT 0;
CREATE INDEX live_batches ON batches (serial) WHERE retired = 0;
CREATE INDEX unswept_batches ON batches (serial) WHERE swept = 0;
CREATE INDEX swept_batches ON batches (expires) WHERE swept = 1;
CREATE INDEX batches_by_result ON batches (result);
ALTER TABLE batch_holders ADD login INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batch_holders ADD confirmed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batch_holders ADD not_before INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batch_holders ADD resume_after BLOB;
CREATE TABLE logins (
  holder BLOB PRIMARY KEY NOT NULL,
  number INTEGER NOT NULL,
  session_hash BLOB NOT NULL UNIQUE
);
CREATE TABLE parcels (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  batch INTEGER NOT NULL,
  ticket INTEGER NOT NULL,  -- Of its check, or 0.
  proof_bytes INTEGER NOT NULL,
  keys BLOB NOT NULL
);
CREATE INDEX parcels_by_check ON parcels (batch, ticket, id);
CREATE TABLE vectors (
  parcel INTEGER PRIMARY KEY,
  body BLOB NOT NULL  -- For each key: the seed, the hash of the cells, the proof and the cells.
);
INSERT INTO parcels SELECT id, batch, 0, length(proof), key FROM waiting;
INSERT INTO vectors SELECT id, CAST(seed || cells_hash || proof || cells AS BLOB) FROM waiting;
DROP TABLE waiting;
CREATE TABLE checks (
  batch INTEGER NOT NULL,
  ticket INTEGER NOT NULL,
  keys BLOB NOT NULL,
  PRIMARY KEY (batch, ticket)
);
CREATE TABLE openings (
  batch INTEGER NOT NULL,
  ticket INTEGER NOT NULL,
  position INTEGER NOT NULL,
  shares BLOB NOT NULL,
  PRIMARY KEY (batch, ticket, position)
);
CREATE TABLE sum_shards (
  batch INTEGER NOT NULL,
  shard INTEGER NOT NULL,
  cells BLOB NOT NULL,
  PRIMARY KEY (batch, shard)
);
INSERT INTO sum_shards SELECT batch, 0, cells FROM sums;
DROP TABLE sums;
CREATE TABLE receipts (
  batch INTEGER NOT NULL,
  last_key BLOB NOT NULL,
  prints BLOB NOT NULL,  -- Of an ended batch's reports, after the row before and up to that key.
  PRIMARY KEY (batch, last_key)
);
)sql";

// Masked bytes do not compress.
constexpr char kPostgresStorage[] = R"sql(
ALTER TABLE vectors ALTER body SET STORAGE EXTERNAL;
ALTER TABLE parcels ALTER keys SET STORAGE EXTERNAL;
ALTER TABLE checks ALTER keys SET STORAGE EXTERNAL;
ALTER TABLE openings ALTER shares SET STORAGE EXTERNAL;
ALTER TABLE sum_shards ALTER cells SET STORAGE EXTERNAL;
ALTER TABLE receipts ALTER prints SET STORAGE EXTERNAL;
)sql";

std::string StepTo(int64_t version, const Sql& sql) {
  constexpr std::array kSteps = {kTables, kCollectionTables, kReplicaTables};
  static_assert(kSteps.size() == kCollectionSchema);
  const char* const step = kSteps.at(static_cast<size_t>(version - 1));
  if (!sql.is_postgres()) return step;
  return absl::StrReplaceAll(step, {{"INTEGER PRIMARY KEY AUTOINCREMENT", "BIGSERIAL PRIMARY KEY"},
                                    {"INTEGER", "BIGINT"},
                                    {"BLOB", "BYTEA"},
                                    {" WITHOUT ROWID", ""}}) +
         (step == kReplicaTables ? kPostgresStorage : "");
}

// 0 if there is no store yet. PostgreSQL may have other programs' tables beside it.
absl::StatusOr<int64_t> VersionOf(Sql& sql) {
  HT_ASSIGN_OR_RETURN(
      const int64_t tables,
      sql.Integer(sql.is_postgres() ? "SELECT count(*) FROM pg_tables WHERE tablename = "
                                      "'hushtally_schema' AND schemaname = current_schema()"
                                    : "SELECT count(*) FROM sqlite_master"));
  if (tables == 0) return 0;
  if (!sql.is_postgres()) {
    HT_ASSIGN_OR_RETURN(const int64_t application, sql.Integer("PRAGMA application_id"));
    if (application != kApplicationId) return Invalid(sql.name(), " is not a Hushtally store");
  }
  HT_ASSIGN_OR_RETURN(const int64_t version,
                      sql.Integer(sql.is_postgres() ? "SELECT version FROM hushtally_schema"
                                                    : "PRAGMA user_version"));
  if (version >= kRoundsSchema && version <= kCollectionSchema) return version;
  return Invalid(sql.name(), " has schema version ", version,
                 ", and this version of Hushtally reads only up to ", kCollectionSchema,
                 ": upgrade it");
}

absl::Status SetVersion(Sql& sql, int64_t version) {
  if (sql.is_postgres()) {
    return sql.Execute(absl::StrCat(
        "CREATE TABLE IF NOT EXISTS hushtally_schema (version BIGINT); ",
        "DELETE FROM hushtally_schema; ", "INSERT INTO hushtally_schema VALUES (", version, ")"));
  }
  return sql.Execute(absl::StrCat("PRAGMA application_id = ", kApplicationId,
                                  "; PRAGMA user_version = ", version));
}

}  // namespace

absl::Status CheckSchema(Sql& sql) {
  HT_ASSIGN_OR_RETURN(const int64_t version, VersionOf(sql));
  return version > 0 ? absl::OkStatus() : Invalid(sql.name(), " is not a Hushtally store");
}

absl::Status Migrate(Sql& sql, int64_t needed) {
  // Only a new file can be told to give space back.
  if (!sql.is_postgres() && VersionOf(sql).value_or(-1) == 0) {
    HT_RETURN_IF_ERROR(sql.Execute("PRAGMA auto_vacuum = INCREMENTAL"));
  }
  return sql.Transaction([&]() -> absl::Status {
    if (sql.is_postgres()) {
      HT_RETURN_IF_ERROR(sql.Query("SELECT pg_advisory_xact_lock(?)", {kApplicationId}));
    }
    HT_ASSIGN_OR_RETURN(int64_t version, VersionOf(sql));
    // A role that may only use the tables is then enough.
    if (sql.is_postgres() && version >= needed) return absl::OkStatus();
    while (version < needed) HT_RETURN_IF_ERROR(sql.Execute(StepTo(++version, sql)));
    return SetVersion(sql, version);
  });
}

}  // namespace hushtally
