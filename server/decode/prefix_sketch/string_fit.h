// Counts a set of strings by weighted least squares, and keeps what is left of the table without
// them. A string is counted in its own rows, which are those that hash all of it. In the others
// it cannot be told from the strings that begin in the same way, but it is subtracted there too.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/mechanism/prefix_sketch/prefix_rows.h"
#include "server/decode/sketch/meetings.h"
#include "server/decode/sketch/table.h"

namespace hushtally {

class StringFit {
 public:
  // Where a string lies in the table.
  struct Track {
    std::vector<uint32_t> places;  // One a row.
    uint32_t first_own = 0;
  };
  struct Member {
    Track track;
    double count = 0;
  };
  // What the noise and the strings that are not fitted make of a row's cells.
  struct Background {
    double centre = 0;
    double variance = 0;
    double limit = 0;   // A cell that is further above the centre is read as if it were this far.
    double floor = 0;   // Likewise below it, as a negative number.
    double weight = 0;  // One over the variance of the row's reading of a count.
  };

  StringFit(SketchTable table, PrefixRows rows, const RowContext& context,
            std::optional<Meetings> several = std::nullopt);

  // Whether a client may count for several strings. It then sets the cell of a beginning that they
  // share only once, so subtracting each of them can take too much from that cell.
  bool several() const { return several_.has_value(); }

  const PrefixRows& rows() const { return rows_; }
  const RowContext& context() const { return context_; }
  const SketchTable& residual() const { return residual_; }
  const Background& background(uint32_t row) const { return backgrounds_[row]; }
  const std::map<std::string, Member>& members() const { return members_; }
  // Least squares needs many cells for each unknown.
  bool full() const;

  // Items are as CutItem spells them. Refit settles the counts after these two.
  void Add(const std::string& item);
  void Remove(const std::string& item);
  void Refit();

  Track TrackOf(std::string_view item) const;
  // Of any string, fitted or not.
  SketchReading Read(const std::string& item) const;
  // The standard error of a count that had all rows for its own, were they like the last ones. The
  // first ones can be far quieter, as few strings differ so early.
  double LeastError() const;

 private:
  // The standard error of a count whose own rows begin here.
  double ErrorFrom(uint32_t first_own) const;
  // The count that the residual holds along a track.
  double Level(const Track& track) const;
  // How far a count of `level` falls short of that.
  double Shortfall(const Track& track, double level) const;
  void Move(Member& member, double step);
  void MeasureRows();

  SketchTable residual_;
  PrefixRows rows_;
  RowContext context_;
  std::optional<Meetings> several_;
  std::vector<Background> backgrounds_;
  std::map<std::string, Member> members_;
};

}  // namespace hushtally
