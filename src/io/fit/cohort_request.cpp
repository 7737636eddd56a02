#include "io/fit/cohort_request.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "core/text.hpp"

namespace ktm::io {
namespace {

// A quote opens only where a name or a level begins, so that "Wegener's" needs no closing one.
std::vector<std::string_view> untrimmed_parts(std::string_view list, char separator) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  bool may_open = true;
  for (std::size_t at = 0; at < list.size(); ++at) {
    const char c = list[at];
    if (may_open && (c == '"' || c == '\'') && list.find(c, at + 1) != std::string_view::npos)
      at = list.find(c, at + 1);
    if (c != ' ') may_open = c == ',' || c == '=';
    if (c != separator) continue;
    parts.push_back(list.substr(start, at - start));
    start = at + 1;
  }
  parts.push_back(list.substr(start));
  return parts;
}

std::string without_quotes(std::string_view text) {
  text = trimmed(text);
  const bool is_quoted = text.size() >= 2 && (text.front() == '"' || text.front() == '\'') &&
                         text.back() == text.front();
  return std::string(is_quoted ? text.substr(1, text.size() - 2) : text);
}

// Splits a list at as many of its commas as leave every part valid. If no way does, it splits at
// all of them, and whoever reads the parts says which one is wrong.
std::vector<std::string> split_where_valid(
    std::string_view list, const std::function<bool(const std::string&)>& is_valid) {
  constexpr std::size_t most_joined = 10;
  const std::vector<std::string_view> pieces = untrimmed_parts(list, ',');
  const auto joined = [&](std::size_t first, std::size_t end) {
    return std::string(trimmed({pieces[first].begin(), pieces[end - 1].end()}));
  };
  // Where the part that begins at each piece ends, or 0 if the rest has no valid split.
  std::vector<std::size_t> ends(pieces.size());
  for (std::size_t first = pieces.size(); first-- > 0;) {
    const std::size_t last_end = std::min(first + most_joined, pieces.size());
    for (std::size_t end = first + 1; end <= last_end && ends[first] == 0; ++end) {
      if ((end == pieces.size() || ends[end] != 0) && is_valid(joined(first, end)))
        ends[first] = end;
    }
  }
  if (ends.front() == 0) return split_list(list, ',');
  std::vector<std::string> parts;
  for (std::size_t first = 0; first < pieces.size(); first = ends[first])
    parts.push_back(joined(first, ends[first]));
  return parts;
}

// Only a level with a comma is looked for: any other is checked when the column is read.
bool may_be_level(const Table& table, std::size_t column, const std::string& level) {
  return level.find(',') == std::string::npos || find_label(table.levels(column).labels, level);
}

std::vector<double> parse_cuts(std::string_view list, const std::string& column) {
  const std::string what = fmt::format("a band of {}", in_quotes(column));
  std::vector<double> cuts;
  for (const std::string& text : split_list(list, '/'))
    cuts.push_back(read_number(text, covariate_range, {"--covariates"}, what));
  if (cuts.size() >= most_levels ||
      std::ranges::adjacent_find(cuts, std::greater_equal{}) != cuts.end()) {
    throw UserError({"--covariates"},
                    fmt::format("the bands of {} must rise, and be {} at most; write such as "
                                "age:bands=40/50/60",
                                in_quotes(column), most_levels));
  }
  return cuts;
}

// As R, Stata or SAS would have them: strata(centre), centre:strata.
void refuse_special_term(const std::string& text) {
  const std::string term = lower_case(text);
  for (const std::string word : {"strata", "strat", "cluster", "frailty", "tt", "tvc", "weights"}) {
    if (term.starts_with(word + "(") || term.ends_with(":" + word)) {
      throw UserError({"--covariates"},
                      fmt::format("cannot fit {}: {}", in_quotes(text), unsupported_analyses));
    }
  }
}

CovariateRequest parse_covariate(const std::string& text) {
  const std::vector<std::string> parts = split_list(text, ':');
  CovariateRequest request{without_quotes(parts.front())};
  bool understood = !request.column.empty();
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const std::string_view part = parts[i];
    const std::string_view value = part.substr(part.find('=') + 1);
    if (part.starts_with("bands=")) {
      request.cuts = parse_cuts(value, request.column);
    } else if (part.starts_with("ref=")) {
      request.reference = without_quotes(value);
    } else {
      understood = understood && part == "factor";
      request.factor = true;
    }
  }
  if (understood && (!request.factor || request.cuts.empty())) return request;
  throw UserError({"--covariates"},
                  fmt::format("cannot read {}; write COLUMN, COLUMN:factor or "
                              "COLUMN:bands=40/50/60, and perhaps :ref=LEVEL after it. Put a name "
                              "or a level that has a colon in double quotes",
                              in_quotes(text)));
}

std::string column_of(const std::string& covariate) {
  return without_quotes(split_list(covariate, ':').front());
}

bool is_covariate_of(const Table& table, const std::string& text) {
  const auto column = table.find_column(column_of(text));
  const std::vector<std::string> parts = split_list(text, ':');
  return column && std::all_of(parts.begin() + 1, parts.end(), [&](const std::string& part) {
           if (!part.starts_with("ref=")) return part.find(',') == std::string::npos;
           return may_be_level(table, *column, without_quotes(part.substr(part.find('=') + 1)));
         });
}

// What follows "ref=White," or "bands=1," and is no column was probably meant to go with it.
void refuse_split_option(const std::string& before, const std::string& text) {
  const std::vector<std::string> parts = split_list(before, ':');
  if (parts.back().starts_with("bands=") && !text.empty() && is_digit(text.front())) {
    throw UserError({"--covariates"},
                    fmt::format("a comma ends the covariate {}; put a slash between bands, and no "
                                "comma in a number, as in bands=2.5/1000",
                                in_quotes(before)));
  }
  if (!parts.back().starts_with("ref=")) return;
  throw UserError({"--covariates"},
                  fmt::format("a comma ends the covariate {0}, and the table lacks the column {1}; "
                              "if the two are one level, no row has it: check its spelling",
                              in_quotes(before), in_quotes(column_of(text))));
}

void add_covariates(const Table& table, std::string_view list, CohortRequest& request) {
  const std::vector<std::string> texts = split_where_valid(
      list, [&](const std::string& text) { return is_covariate_of(table, text); });
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const bool is_lacking = !table.find_column(column_of(texts[i]));
    if (is_lacking || texts[i].find(':') != std::string::npos) refuse_special_term(texts[i]);
    if (is_lacking && i > 0) refuse_split_option(texts[i - 1], texts[i]);
    request.covariates.push_back(parse_covariate(texts[i]));
  }
}

}  // namespace

std::vector<std::string> split_list(std::string_view list, char separator) {
  std::vector<std::string> parts;
  for (const std::string_view part : untrimmed_parts(list, separator))
    parts.emplace_back(trimmed(part));
  return parts;
}

std::vector<std::string> CohortRequest::columns() const {
  std::vector<std::string> names{time, event};
  for (const CovariateRequest& covariate : covariates) names.push_back(covariate.column);
  return names;
}

std::vector<std::string> CohortFlags::likely_columns() const {
  std::vector<std::string> names{without_quotes(time),
                                 without_quotes(split_list(event, '=').front())};
  for (const std::string& list : covariates) {
    for (const std::string& text : split_list(list, ',')) names.push_back(column_of(text));
  }
  return names;
}

CohortRequest CohortFlags::request_for(const Table& table) const {
  const std::string_view event_column = untrimmed_parts(event, '=').front();
  CohortRequest request{without_quotes(time), without_quotes(event_column)};
  if (!table.find_column(request.time) && time.find_first_of(",:") != std::string::npos) {
    throw UserError({"--time"},
                    fmt::format("the table has no column {}; give one column, of the time from the "
                                "start of follow-up: {}",
                                in_quotes(request.time), unsupported_analyses));
  }
  if (event_column.size() < event.size()) {
    const std::vector<std::string> levels = table.levels(table.column(request.event)).labels;
    const auto is_level = [&](const std::string& text) {
      return find_label(levels, without_quotes(text)) || parse_number(text);
    };
    for (const std::string& text :
         split_where_valid(std::string_view(event).substr(event_column.size() + 1), is_level))
      request.event_values.push_back(without_quotes(text));
  }
  for (const std::string& list : covariates) add_covariates(table, list, request);
  return request;
}

}  // namespace ktm::io
