#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace ktm::io {

enum class DecimalMark : std::uint8_t { unstated, point, comma };

// How the numbers of one column are written.
struct NumberStyle {
  bool has_decimal_commas = false;
  bool points_may_group_thousands = false;

  // Nothing for what is no number, or could be either of two.
  std::optional<double> read(std::string_view cell) const;
};

// The number that the cell is with its one comma as a point.
std::optional<double> with_decimal_comma(std::string_view cell);

// Gathers what the cells of a table show of their decimal marks. A mark counts as proven only for
// the column that shows it: another column's "1,2" may be a list, and its "1.5" a version.
class DecimalEvidence {
 public:
  explicit DecimalEvidence(std::size_t columns) : columns_(columns) {}

  void add(std::size_t column, std::string_view cell);
  std::vector<NumberStyle> styles(char separator, DecimalMark stated) const;

 private:
  // By a number such as 1,5 or 0.125, in which the mark cannot group thousands.
  struct Proven {
    bool comma = false;
    bool point = false;
  };

  std::vector<Proven> columns_;
  bool has_points_ = false;
};

}  // namespace ktm::io
