#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/text/dates.hpp"
#include "io/text/file_kinds.hpp"

// SAS, Stata and SPSS keep a date as a number, and only its display format says that it is one.
namespace ktm::io {

// How a column with this display format counts time. Nothing if it holds no dates.
std::optional<DateFormat::Count> date_count_of(StatisticsFormat format, std::string_view display);

// As 2020-04-03, with the time of day unless that is midnight. Nothing for an impossible year.
std::optional<std::string> counted_date_text(double number, DateFormat::Count count);

}  // namespace ktm::io
