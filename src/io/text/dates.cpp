#include "io/text/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <vector>

#include "core/text.hpp"

namespace ktm::io {
namespace {

constexpr int first_year = 1850;
constexpr int last_year = 2200;
constexpr double minutes_per_day = 24 * 60;

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// A run of digits, or a month's name, which has no digits.
struct Part {
  int value = 0;
  std::size_t digits = 0;
};

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  bool take(std::string_view any_of) {
    const bool found = !done() && any_of.find(rest_.front()) != std::string_view::npos;
    if (found) rest_.remove_prefix(1);
    return found;
  }
  void skip(std::string_view any_of) {
    while (take(any_of)) continue;
  }
  std::string word() { return lower_case(take_while(is_letter)); }

  std::optional<Part> number() {
    const std::string_view digits = take_while(is_digit);
    if (digits.empty() || digits.size() > 9) return std::nullopt;
    Part part{0, digits.size()};
    for (const char c : digits) part.value = 10 * part.value + (c - '0');
    return part;
  }

  std::optional<Part> date_part() {
    constexpr std::array<std::string_view, 12> months{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    skip(" ,./-");
    if (done() || !is_letter(rest_.front())) return number();
    const std::string name = word();
    const auto* const month =
        std::ranges::find_if(months, [&](std::string_view full) { return full.starts_with(name); });
    if (name.size() < 3 || month == months.end()) return std::nullopt;
    return Part{static_cast<int>(month - months.begin()) + 1, 0};
  }

 private:
  std::string_view take_while(bool (*wanted)(char)) {
    std::size_t count = 0;
    while (count < rest_.size() && wanted(rest_[count])) ++count;
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  std::string_view rest_;
};

// Minutes ahead of UTC, from what follows the sign in +01, +0100 or +01:00.
std::optional<double> zone_minutes(Scanner& scanner) {
  const auto hours = scanner.number();
  if (!hours || hours->digits > 4) return std::nullopt;
  if (hours->digits == 4) return 60 * (hours->value / 100) + hours->value % 100;
  const auto minutes = scanner.take(":") ? scanner.number() : Part{};
  if (!minutes || hours->value > 14 || minutes->value > 59) return std::nullopt;
  return 60 * hours->value + minutes->value;
}

// As a fraction of a day, from all that is left.
std::optional<double> time_of_day(Scanner& scanner) {
  if (scanner.done()) return 0;
  scanner.skip("Tt ,:");
  const auto hour = scanner.number();
  if (!scanner.take(":")) return std::nullopt;
  const auto minute = scanner.number();
  const auto second = scanner.take(":") ? scanner.number() : Part{};
  if (!hour || !minute || !second || hour->value > 23 || minute->value > 59 || second->value > 60)
    return std::nullopt;
  if (scanner.take(".,")) scanner.skip("0123456789");
  scanner.skip(" ");
  int hours = hour->value;
  const std::string word = scanner.word();
  if (word == "am" || word == "pm") {
    hours = hours % 12 + (word == "pm" ? 12 : 0);
  } else if (!word.empty() && word != "z" && word != "utc") {
    return std::nullopt;
  }
  double minutes = 60 * hours + minute->value + second->value / 60.0;
  const bool behind = scanner.take("-");
  if (behind || scanner.take("+")) {
    const auto zone = zone_minutes(scanner);
    if (!zone) return std::nullopt;
    minutes += behind ? *zone : -*zone;
  }
  return scanner.done() ? std::optional(minutes / minutes_per_day) : std::nullopt;
}

std::optional<double> days_of(int year, int month, int day, double time) {
  if (year < first_year || year > last_year || month > 12 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) + time;
}

DateReadings either_way(std::optional<double> days) { return {days, days}; }

using Order = DateFormat::Order;

constexpr DateFormat::Count spreadsheet_days{-25569};  // 1899-12-30

DateReadings written_date(std::string_view text, const DateFormat& format) {
  if (text.empty() || !(is_digit(text.front()) || is_letter(text.front()))) return {};
  Scanner scanner(text);
  const auto first = scanner.date_part();
  if (!first) return {};
  if (first->digits == 8) {
    const auto time = time_of_day(scanner);
    const int packed = first->value;
    if (!time) return {};
    return either_way(days_of(packed / 10000, packed / 100 % 100, packed % 100, *time));
  }
  const auto second = scanner.date_part();
  const auto third = scanner.date_part();
  const auto time = time_of_day(scanner);
  if (!second || !third || !time || third->digits == 0) return {};
  const auto year_of = [&](const Part& part) {
    if (part.digits != 2 || !format.century_from) return part.value;
    return *format.century_from + (part.value + 100 - *format.century_from % 100) % 100;
  };
  if (first->digits == 4 || (format.order == Order::year_first && third->digits != 4))
    return either_way(days_of(year_of(*first), second->value, third->value, *time));
  const auto day_first = days_of(year_of(*third), second->value, first->value, *time);
  const auto month_first = days_of(year_of(*third), first->value, second->value, *time);
  if (first->digits == 0) return second->digits == 0 ? DateReadings{} : either_way(month_first);
  return second->digits == 0 ? either_way(day_first) : DateReadings{day_first, month_first};
}

std::optional<DateFormat::Count> count_named(const std::string& words) {
  if (words == "sas" || words == "stata") return sas_days;
  if (words == "spss") return spss_seconds;
  if (words == "excel") return spreadsheet_days;
  if (words == "r") return DateFormat::Count{};
  for (const auto& [start, per_day] : {std::pair<std::string_view, double>{"days since ", 1},
                                       {"seconds since ", seconds_per_day}}) {
    if (!words.starts_with(start)) continue;
    const auto origin = parse_date(words.substr(start.size())).by(Order::unstated);
    if (origin) return DateFormat::Count{*origin, per_day};
  }
  return std::nullopt;
}

// False if it is no pattern.
bool take_pattern(std::string_view typed, DateFormat& format) {
  constexpr int usual_century = 1940;  // as in SAS
  constexpr std::string_view from = " from ";
  std::string pattern = lower_case(typed);
  const bool has_short_years =
      typed.find("%y") != std::string_view::npos || std::ranges::count(pattern, 'y') == 2;
  if (has_short_years) format.century_from = usual_century;
  if (const std::size_t place = pattern.find(from); place != std::string::npos) {
    const auto year = parse_number(trimmed(std::string_view(pattern).substr(place + from.size())));
    if (!has_short_years || !year || *year < first_year || *year > last_year) return false;
    format.century_from = static_cast<int>(*year);
    pattern.erase(place);
  }
  if (const std::size_t place = pattern.find("mon"); place != std::string::npos)
    pattern.replace(place, 3, "m");
  std::ranges::replace(pattern, 'b', 'm');  // %b is the month's name
  std::string letters;
  for (const char c : pattern) {
    if (is_letter(c) && !letters.ends_with(c)) letters += c;
  }
  if (letters == "dmy") format.order = Order::day_first;
  if (letters == "mdy") format.order = Order::month_first;
  if (letters == "ymd") format.order = Order::year_first;
  return letters == "dmy" || letters == "mdy" || letters == "ymd";
}

constexpr std::string_view where_to_state =
    "(--dates, or 'dates' in a column profile or under 'replay')";

// Each program counts from a day of its own, and the user may know which date is likely.
std::string number_fault(double number) {
  std::vector<std::string> readings;
  for (const auto& [count, whose] :
       {std::pair{sas_days, "SAS or Stata"}, {spreadsheet_days, "a spreadsheet"}, {{}, "R"}}) {
    if (const auto days = counted_date(number, count))
      readings.push_back(fmt::format("{} in {}", format_date(*days), whose));
  }
  return fmt::format(
      "which is a number and no date{}{}; state the date format as sas, stata, spss, excel, r or "
      "'days since YYYY-MM-DD' {}, or format the column as YYYY-MM-DD in the program that made it",
      readings.empty() ? "" : ": it is ", fmt::join(readings, ", "), where_to_state);
}

}  // namespace

DateFormat read_date_format(std::string_view text, const Location& where, const std::string& what) {
  constexpr std::string_view between = " or ";
  DateFormat format;
  for (std::string_view rest = text;;) {
    const std::size_t end = rest.find(between);
    const std::string_view part = trimmed(rest.substr(0, end));
    const auto count = count_named(lower_case(part));
    const bool is_new = count ? !format.count : format.order == Order::unstated;
    if (!is_new || (!count && !take_pattern(part, format))) {
      throw UserError(where, fmt::format("{} is {}; give DD/MM/YYYY, MM/DD/YYYY, YYYY-MM-DD or "
                                         "DDMONYY, or for numbers sas, stata, spss, excel, r or "
                                         "'days since YYYY-MM-DD'",
                                         what, in_quotes(text)));
    }
    if (count) format.count = count;
    if (end == std::string_view::npos) return format;
    rest.remove_prefix(end + between.size());
  }
}

std::optional<double> counted_date(double number, DateFormat::Count count) {
  const double days = count.origin + number / count.per_day;
  const bool fits = days >= days_of(first_year, 1, 1, 0) && days < days_of(last_year, 12, 31, 1);
  return fits ? std::optional(days) : std::nullopt;
}

std::optional<double> DateReadings::by(Order order) const {
  if (order == Order::day_first) return day_first;
  if (order == Order::month_first) return month_first;
  if (day_first && month_first && !agree()) return std::nullopt;
  return day_first ? day_first : month_first;
}

DateReadings parse_date(std::string_view text, const DateFormat& format) {
  const auto number = format.count ? parse_number(text) : std::nullopt;
  const auto counted = number && format.count ? counted_date(*number, *format.count) : std::nullopt;
  return counted ? either_way(counted) : written_date(text, format);
}

std::string date_fault(std::string_view text, const DateFormat& format) {
  const DateReadings readings = parse_date(text, format);
  if (readings.day_first && readings.month_first) {
    return fmt::format("which may be {} or {}; state the date format, DD/MM/YYYY or MM/DD/YYYY {}",
                       format_date(*readings.day_first), format_date(*readings.month_first),
                       where_to_state);
  }
  if (readings.day_first || readings.month_first) {
    return fmt::format(
        "which is no date with the {} first, as the other dates or their format "
        "have it; write all dates in one way",
        format.order == Order::day_first ? "day" : "month");
  }
  if (const auto number = parse_number(text); number && !format.count) return number_fault(*number);
  const DateReadings if_short = parse_date(text, {.century_from = first_year});
  if (!format.century_from && (if_short.day_first || if_short.month_first)) {
    return fmt::format(
        "which is no date with all four digits of the year; write them, or state a date format "
        "such as DDMONYY or MM/DD/YY {}",
        where_to_state);
  }
  return fmt::format(
      "which is no date from {} to {}; write one such as 2020-04-30, with all four digits of the "
      "year",
      first_year, last_year);
}

double read_date(std::string_view text, const DateFormat& format, const Location& where,
                 const std::string& what) {
  if (const auto days = parse_date(text, format).by(format.order)) return *days;
  throw UserError(where,
                  fmt::format("{} is {}, {}", what, in_quotes(text), date_fault(text, format)));
}

std::string format_date(double days) {
  const std::chrono::year_month_day date{
      std::chrono::sys_days(std::chrono::days(static_cast<int>(std::floor(days))))};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

}  // namespace ktm::io
