#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/people/column_profile.hpp"

namespace ktm::io {

// What the user should know about the way in which files were read, a line for each thing.
using Notes = std::vector<std::string>;

// The date of month 0.
struct StartDate {
  std::optional<double> day;
  std::string how_to_give;  // for the message when it is needed and unknown

  // A column of dates as months from the start.
  std::vector<double> months(const Table& table, std::size_t column,
                             Table::Missing missing = Table::Missing::refuse) const;
};

// A table of candidates or of donors, with their ids checked.
class PeopleFile {
 public:
  using Section = ColumnProfile::Section;

  PeopleFile(const ColumnProfile& profile, Section section, const TableText& text);

  // The columns that have a meaning of their own.
  static const std::vector<std::string>& own_columns(Section section);

  const ColumnProfile& profile() const { return *profile_; }
  const Table& table() const { return table_; }
  const std::string& name() const { return table_.header().file; }
  std::size_t rows() const { return table_.rows(); }
  bool has_donors() const { return section_ == Section::donors; }
  std::string whose() const { return has_donors() ? "donor." : "candidate."; }

  std::optional<std::size_t> find(std::string_view column) const {
    return table_.find_column(column);
  }
  bool has(std::string_view column) const { return find(column).has_value(); }
  // The name that the profile gives it, if any.
  std::optional<std::string> source_of(std::string_view column) const;
  bool is_source(std::string_view column) const;  // of one of the profile's

  // Without a column of ids, the rows count from 1.
  const std::string& id(std::size_t row) const { return ids_[row]; }
  bool has_ids() const { return has("id"); }
  std::optional<std::size_t> row_of(std::string_view id) const;
  // With the digits in an id taken as numbers: c9 comes before c10.
  const std::vector<std::uint32_t>& rows_by_id() const { return rows_by_id_; }

  // These leave out rows that a run will never meet, so that their other values need not be there.
  // The days are since 1970, and `why` is as for Table::leave_out. They never leave out all rows.
  void leave_out_those_gone(double day, std::string_view why);
  void leave_out_arrivals_outside(Range days, std::string_view why);

 private:
  void leave_out(const std::vector<bool>& marked, std::string_view why);
  void read_ids();

  const ColumnProfile* profile_;
  Section section_;
  Table table_;
  std::vector<std::string> ids_;
  std::vector<std::uint32_t> rows_by_id_;
};

// Without the apostrophe that keeps a spreadsheet from running it.
std::string_view plain_text(std::string_view cell);

// From a table of statuses or antibodies, leaves out the rows of those whom the files left out.
void leave_out_rows_of_absent(const std::vector<const PeopleFile*>& files, Table& table);

// The rows of other files that an id in `column` names: each a file's index and its row.
std::vector<std::pair<std::size_t, std::size_t>> rows_named(
    const std::vector<const PeopleFile*>& files, const Table& table, std::size_t row,
    std::size_t column);

}  // namespace ktm::io
