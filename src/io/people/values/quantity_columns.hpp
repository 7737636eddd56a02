#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "io/people/people_file.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// A column that stands for one of the model's variables. It holds the column to what the model
// states of that variable, and its messages give the line of a column profile that would mend it.
class QuantityColumn {
 public:
  // The table must have the column. Without a statement, any number or yes and no will do.
  QuantityColumn(const Table& table, std::string name, const ColumnProfile& profile,
                 ColumnProfile::Section section, const StatedQuantity* stated);
  QuantityColumn(const PeopleFile& file, const std::string& name, const Model& model);

  // By row, with NaN where a value is missing. Throws UserError.
  std::vector<double> read(Notes& notes) const;
  // The same, but no value may be missing.
  std::vector<double> read_all(Notes& notes) const;
  // The same, but a cell that holds no value counts as missing.
  std::vector<double> read_numbers(Notes& notes) const;

  // The two steps of `read`, for a caller who wants only some of the rows.
  double value(std::size_t row) const;
  void check(std::span<const double> values, Notes& notes) const;

 private:
  double value_if_any(std::size_t row) const;
  bool states_unit() const;
  void check_stated_unit() const;
  std::string profile_line(const std::string& settings) const;
  std::vector<std::string> units_that_fit(double median, double value) const;
  [[noreturn]] void refuse_codes(std::size_t row) const;
  [[noreturn]] void refuse_out_of_range(std::size_t row, double value, double median) const;
  void check_fractions(std::span<const double> values) const;
  void check_median(double median, std::size_t count, Notes& notes) const;

  const Table* table_;
  std::string name_;
  std::size_t column_;
  const ColumnProfile* profile_;
  ColumnProfile::Section section_;
  StatedQuantity quantity_;
};

}  // namespace ktm::io
