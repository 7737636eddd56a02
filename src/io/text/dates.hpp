#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ktm/core/error.hpp"

namespace ktm::io {

// How to read 03/04/2020.
enum class DateOrder : std::uint8_t { unstated, day_first, month_first };

// From a pattern such as DD/MM/YYYY, MM-DD-YYYY, %d.%m.%Y or YYYY-MM-DD. Throws UserError.
DateOrder read_date_order(std::string_view pattern, const Location& where, const std::string& what);

// Days since 1970-01-01, with any time of day as a fraction, by each order. They differ only for
// a date that begins with a day and a month in digits; one that is no date by an order is empty.
struct DateReadings {
  std::optional<double> day_first;
  std::optional<double> month_first;

  bool agree() const { return day_first == month_first; }
  std::optional<double> by(DateOrder order) const;
};

// Reads 2020-04-03, 2020/4/3, 20200403, 3.4.2020, 4/3/2020, 3 April 2020, 03APR2020 and
// Apr 3, 2020, each with or without a time. A year has four digits.
DateReadings parse_date(std::string_view text);

// Why the text is no date by this order, and the mend. It continues "is TEXT, ".
std::string date_fault(std::string_view text, DateOrder order);

// `what` names the key or the flag in the UserError that this throws.
double read_date(std::string_view text, DateOrder order, const Location& where,
                 const std::string& what);

// As 2020-04-03.
std::string format_date(double days);

}  // namespace ktm::io
