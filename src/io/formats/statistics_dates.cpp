#include "io/formats/statistics_dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace ktm::io {
namespace {

using DateCount = std::optional<DateFormat::Count>;

bool begins_with_any(std::string_view name, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [&](std::string_view one) { return name.starts_with(one); });
}

// A letter after the name chooses the separator, and digits the width: MMDDYYS10.
DateCount sas_date_count(std::string_view name) {
  if (begins_with_any(
          name, {"datetime", "dateampm", "dtdate",  "dtmonyy", "dtwkdatx", "dtyear",   "dtyyqc",
                 "mdyampm",  "nldatm",   "eurdfdt", "e8601dt", "e8601dn",  "e8601dz",  "e8601dx",
                 "b8601dt",  "b8601dn",  "b8601dz", "b8601dx", "is8601dt", "is8601dn", "is8601dz"}))
    return DateFormat::Count{sas_days.origin, seconds_per_day};
  // Users name formats of their own too, such as DATETYPE for a code.
  const std::string_view stem = name.substr(0, name.find_first_of("0123456789."));
  if (stem == "date" ||
      begins_with_any(name, {"mmddyy", "ddmmyy", "yymm", "mmyy", "monyy", "yymon", "yyq", "julian",
                             "weekdat", "worddat", "nldate", "eurdfd", "eurdfmy", "eurdfw",
                             "e8601da", "b8601da", "is8601da"}))
    return sas_days;
  return std::nullopt;
}

// %tC counts leap seconds too, which add up to less than half a minute.
DateCount stata_date_count(std::string_view name) {
  if (begins_with_any(name, {"%td", "%-td", "%d", "%-d"})) return sas_days;
  if (begins_with_any(name, {"%tc", "%-tc"}))
    return DateFormat::Count{sas_days.origin, 1000 * seconds_per_day};
  return std::nullopt;
}

DateCount spss_date_count(std::string_view name) {
  const bool is_date = begins_with_any(
      name, {"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr", "wkyr", "ymdhms"});
  return is_date ? std::optional(spss_seconds) : std::nullopt;
}

}  // namespace

DateCount date_count_of(StatisticsFormat format, std::string_view display) {
  using enum StatisticsFormat;
  const std::string name = lower_case(display);
  if (format == sas || format == sas_transport) return sas_date_count(name);
  return format == stata ? stata_date_count(name) : spss_date_count(name);
}

std::optional<std::string> counted_date_text(double number, DateFormat::Count count) {
  const auto days = counted_date(number, count);
  if (!days) return std::nullopt;
  const double seconds = std::round(*days * seconds_per_day);
  const double day = std::floor(seconds / seconds_per_day);
  const auto time = static_cast<int>(seconds - day * seconds_per_day);
  if (time == 0) return format_date(day);
  return fmt::format("{} {:02}:{:02}:{:02}", format_date(day), time / 3600, time / 60 % 60,
                     time % 60);
}

}  // namespace ktm::io
