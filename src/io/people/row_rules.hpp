#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/text/field.hpp"
#include "io/text/table.hpp"

namespace ktm::io {

// One of a column profile's reasons to leave rows out. It reads the file's own columns.
class RowRule {
 public:
  explicit RowRule(const Field& field);

  std::vector<std::string> columns() const;

  // Throws UserError if the table lacks a column, unless the rule is optional.
  void apply(Table& table) const;

 private:
  struct Condition {
    enum class Test : std::uint8_t { is, is_not, before, after, below, above };

    std::string column;
    Test test = Test::is;
    std::vector<std::string> values;  // for `is` and `is_not`
    double bound = 0;                 // a day or a number, unless it is another column's
    std::optional<std::string> other_column;
  };

  void read_condition(const Field& field);
  static std::vector<bool> rows_that_meet(const Condition& condition, const Table& table);

  std::string reason_;
  bool is_optional_ = false;
  std::vector<Condition> conditions_;  // a row must meet them all
};

// The profile's key `optional`, which lets a file lack the columns of a rule.
bool is_optional(const Field& rule);

// Whether the table has the column. If not, an optional rule gets a note and any other is refused.
// `purpose` continues "which the profile reads".
bool has_column_for_rule(Table& table, const std::string& column, bool optional,
                         const std::string& purpose);

}  // namespace ktm::io
