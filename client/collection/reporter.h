#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/collection/offer.h"
#include "client/collection/outbox.h"
#include "client/conversation.h"
#include "client/dictionary_cache.h"
#include "client/dictionary_download.h"
#include "client/held_items.h"
#include "client/ledger.h"
#include "client/policy.h"
#include "common/base/pacer.h"

namespace hushtally {

using ReportMaker =
    std::function<v1::Report(const CheckedOffer&, std::span<const SetCell>, Random&)>;

struct Reporting {
  // They may be none, for a report of no item. With no list, only the kept reports are sent.
  std::optional<std::vector<std::string>> items;
  std::vector<Identity> holders;  // The client is private if one of these is honest.
  Policy policy;
  std::string token;
  std::string server;  // Its address, to keep with a report.
  // These four may be null, and outlive the reporter.
  Ledger* ledger = nullptr;
  DictionaryCache* dictionaries = nullptr;
  Outbox* outbox = nullptr;
  OfferChecker* checker = nullptr;
  std::optional<v1::BatchOffer> offer;  // One that has just come, so that it need not be asked for.
  ReportMaker make;                     // For rehearsing a client that cheats.
  Calendar calendar = std::chrono::system_clock::now;
  Pacer pacer;
  Narrator narrate;
  Narrator warn;
};

// Everything that a client says to a collection: the reports that it has kept, and then one more.
// What it sends, and whether and when, does not depend on its items, but for the masked report.
class Reporter final : public Conversation {
 public:
  Reporter(Reporting reporting, Random random);

  const Request* request() const override { return ended() ? nullptr : &request_; }
  void OnReply(const absl::StatusOr<Reply>& reply) override;
  void GiveUp(const absl::Status& why) override;
  bool ended() const override { return step_ == Step::kEnded; }
  // OK if the server says that it has stored the report.
  const absl::Status& status() const override { return status_; }

  std::chrono::milliseconds PauseAfter(const absl::StatusOr<Reply>& reply) const override {
    return reply.ok() ? std::chrono::milliseconds(0) : kShortPause;
  }
  bool waits_for_room() const override { return step_ == Step::kAsking; }
  const char* unfinished() const override {
    return step_ == Step::kAsking || step_ == Step::kFetching ? "nothing was sent or spent"
                                                              : "the report was not stored";
  }

  // The last offer that came.
  const std::optional<v1::BatchOffer>& offer() const { return reporting_.offer; }
  // What its report is of, once that is made.
  const Pick& pick() const { return pick_; }

 private:
  enum class Step { kResending, kAsking, kFetching, kSending, kEnded };

  absl::Status Begin();
  // Sends the next kept report, or goes on to the item.
  absl::Status Proceed();
  absl::Status OnResent(const absl::Status& answer);
  // Drops a report that has been answered, unless it may yet be stored. Says whether it stays.
  bool Settle(const KeptReport& kept, const absl::Status& answer) const;
  absl::Status TakeOffer(const v1::BatchOffer& offer);
  absl::Status OnPart(const absl::StatusOr<Reply>& reply);
  absl::Status SendItem();
  void OnSent(const absl::Status& answer);

  void AskForOffer();
  void AskForPart(const DictionaryDownload& download);
  void Send(Step step, v1::Report report);
  void Warn(const std::string& words) const;
  void End(const absl::Status& status);

  Reporting reporting_;
  Random random_;
  OfferChecker own_checker_;
  Step step_ = Step::kAsking;
  Request request_;
  absl::Status status_ = absl::UnknownError("the report has not been sent");

  std::deque<KeptReport> kept_;
  KeptReport made_;
  absl::Status kept_verdict_;  // The first reason why one of those was not stored.
  std::shared_ptr<const CheckedOffer> checked_;
  std::shared_ptr<const Dictionary> dictionary_;
  std::optional<DictionaryDownload> download_;
  HeldItems held_;
  Pick pick_;
};

}  // namespace hushtally
