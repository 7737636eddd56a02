#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ktm/core/error.hpp"

namespace ktm::io {

// What dates cannot tell about themselves.
struct DateFormat {
  // How to read 03/04/2020.
  enum class Order : std::uint8_t { unstated, day_first, month_first, year_first };

  // For dates that are given as numbers.
  struct Count {
    double origin = 0;  // in days since 1970
    double per_day = 1;
  };

  Order order = Order::unstated;
  std::optional<int> century_from;  // the earliest year that two digits stand for
  std::optional<Count> count;
};

inline constexpr double seconds_per_day = 24 * 60 * 60;
inline constexpr DateFormat::Count sas_days{-3653};                         // 1960-01-01
inline constexpr DateFormat::Count spss_seconds{-141428, seconds_per_day};  // 1582-10-14

// From a pattern such as DD/MM/YYYY, %d.%m.%Y or "DDMONYY from 1930"; from sas, stata, spss, excel,
// r, "days since 1960-01-01" or "seconds since 1970-01-01"; or from one of each with " or " between
// them. Throws UserError.
DateFormat read_date_format(std::string_view text, const Location& where, const std::string& what);

// In days since 1970. Nothing if it lies outside the years that a date may have.
std::optional<double> counted_date(double number, DateFormat::Count count);

// Days since 1970-01-01, with any time of day as a fraction, by each order. They differ only for
// a date that begins with a day and a month in digits; one that is no date by an order is empty.
struct DateReadings {
  std::optional<double> day_first;
  std::optional<double> month_first;

  bool agree() const { return day_first == month_first; }
  std::optional<double> by(DateFormat::Order order) const;
};

// Reads 2020-04-03, 2020/4/3, 20200403, 3.4.2020, 4/3/2020, 3 April 2020, 03APR2020 and
// Apr 3, 2020, each with or without a time. Numbers and years of two digits need a format.
DateReadings parse_date(std::string_view text, const DateFormat& format = {});

// Why the text is no date in this format, and the remedy. It continues "is TEXT, ".
std::string date_fault(std::string_view text, const DateFormat& format);

// `what` names the key or the flag in the UserError that this throws.
double read_date(std::string_view text, const DateFormat& format, const Location& where,
                 const std::string& what);

// As 2020-04-03.
std::string format_date(double days);

}  // namespace ktm::io
