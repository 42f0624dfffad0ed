#pragma once

#include <unistd.h>

#include <cstdlib>

#include "server/storage/open_store.h"
#include "server/storage/schema.h"
#include "server/storage/sql_store.h"
#include "tests/support/assertions.h"

namespace hushtally {

// An empty database, on which several stores can be opened from one thread. It is in the PostgreSQL
// that HUSHTALLY_TEST_POSTGRES names, if that is set, and otherwise in SQLite's memory.
class TestDatabase {
 public:
  static const char* postgres() { return std::getenv("HUSHTALLY_TEST_POSTGRES"); }

  TestDatabase() {
    if (postgres() == nullptr) {
      memory_ = Must(OpenSqlite(""));
      Must(Migrate(*memory_, kCollectionSchema));
      return;
    }
    static int made = 0;
    const std::string schema = absl::StrCat("unit_", getpid(), "_", ++made);
    Must(Must(ConnectToPostgres(postgres()))->Execute("CREATE SCHEMA " + schema));
    url_ = absl::StrCat(postgres(), "?options=-csearch_path%3D", schema);
  }

  std::unique_ptr<Store> Open() const {
    if (!memory_) return Must(OpenStore({"", url_}, StoreAccess::kCollect));
    return std::make_unique<SqlStore>(std::make_unique<Borrowed>(memory_), 1, nullptr);
  }

 private:
  class Borrowed final : public Sql {
   public:
    explicit Borrowed(std::shared_ptr<Sql> sql) : sql_(std::move(sql)) {}
    const std::string& name() const override { return sql_->name(); }
    bool is_postgres() const override { return false; }
    absl::Status Execute(const std::string& sql) override { return sql_->Execute(sql); }
    absl::StatusOr<int64_t> Run(const char* sql, Values values, const RowReader& read) override {
      return sql_->Run(sql, values, read);
    }

   private:
    std::shared_ptr<Sql> sql_;
  };

  std::shared_ptr<Sql> memory_;
  std::string url_;
};

}  // namespace hushtally
