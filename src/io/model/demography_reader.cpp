#include "io/model/demography_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/model/strata.hpp"

namespace ktm::io {
namespace {

constexpr double share_tolerance = 0.001;

std::optional<std::size_t> label_index(const std::vector<std::string>& labels,
                                       std::string_view text) {
  if (labels != blood_type_labels()) return find_label(labels, text);
  const auto type = parse_blood_type(text);
  if (!type) return std::nullopt;
  return static_cast<std::size_t>(*type);
}

// Shares filled in one label at a time.
class ShareList {
 public:
  explicit ShareList(std::size_t size) : shares_(size), given_(size) {}

  // False if the label has a share already.
  bool give(std::size_t index, double share) {
    shares_[index] = share;
    const bool is_new = !given_[index];
    given_[index] = true;
    return is_new;
  }

  void give(const StratumRows& stratum, std::size_t row, std::size_t column, std::size_t index) {
    const Table& table = *stratum.table;
    if (!give(index, table.number(row, table.column("p"), probability))) {
      table.fail(row, column,
                 fmt::format("gives {} a second time{}; keep only one row",
                             in_quotes(table.text(row, column)), stratum.whom));
    }
  }

  const Shares& shares() const { return shares_; }

 private:
  Shares shares_;
  std::vector<bool> given_;
};

Shares normalised_in(Shares shares, const StratumRows& stratum) {
  return normalised(std::move(shares), stratum.table->where(stratum.rows.front()),
                    fmt::format("column 'p'{}", stratum.whom));
}

StratumReader<Shares> share_reader(const std::string& name, const std::vector<std::string>& labels,
                                   Strata strata) {
  const auto from_rows = [name, &labels](const StratumRows& stratum) {
    const Table& table = *stratum.table;
    const std::size_t column = table.column(name);
    ShareList list(labels.size());
    for (const std::size_t row : stratum.rows) {
      const auto index = label_index(labels, table.text(row, column));
      list.give(stratum, row, column, index ? *index : table.choice(row, column, labels));
    }
    return normalised_in(list.shares(), stratum);
  };
  return {{name, "p"},
          from_rows,
          [&labels](const Field& field) { return read_shares(field, labels); },
          strata,
          true};
}

// Registries print bands of whole years, such as 0-17 and 18-39, which include their last year.
// `rows` gives the row of each band.
void close_inclusive_bands(const StratumRows& stratum, const std::vector<std::size_t>& rows,
                           std::vector<AgeBand>& bands) {
  std::optional<std::size_t> a_year_apart;
  std::optional<std::size_t> adjoining;
  for (std::size_t i = bands.size(); i-- > 1;) {
    const double gap = bands[i].from - bands[i - 1].to;
    if (gap == 1) a_year_apart = i;
    if (gap == 0) adjoining = i;
  }
  if (!a_year_apart) return;
  if (adjoining) {
    const Table& table = *stratum.table;
    table.fail(rows[*a_year_apart], table.column("age_from"),
               fmt::format("is {}, a year after the band before it ends, while the band from {} "
                           "begins right at the end of another{}; write all bands in one way, "
                           "either as 0,17 and 18,39 or as 0,18 and 18,40",
                           bands[*a_year_apart].from, bands[*adjoining].from, stratum.whom));
  }
  for (std::size_t i = 0; i < bands.size(); ++i) {
    const double limit = i + 1 < bands.size() ? bands[i + 1].from : age_range.most;
    bands[i].to = std::min(bands[i].to + 1, limit);
  }
}

std::vector<AgeBand> age_bands(const StratumRows& stratum) {
  const Table& table = *stratum.table;
  const std::size_t from = table.column("age_from");
  const std::size_t to = table.column("age_to");
  std::vector<std::size_t> rows = stratum.rows;
  std::ranges::stable_sort(rows, {},
                           [&](std::size_t row) { return table.number(row, from, age_range); });
  std::vector<AgeBand> bands;
  Shares shares;
  for (const std::size_t row : rows) {
    const double start = table.number(row, from, age_range);
    if (!bands.empty() && start < bands.back().to) {
      table.fail(row, from,
                 fmt::format("is {}, inside the band that ends at {}{}; let each band begin where "
                             "the one before it ends",
                             start, bands.back().to, stratum.whom));
    }
    bands.push_back({start, table.number(row, to, {start, age_range.most})});
    shares.push_back(table.number(row, table.column("p"), probability));
  }
  shares = normalised_in(std::move(shares), stratum);
  for (std::size_t i = 0; i < bands.size(); ++i) bands[i].share = shares[i];
  close_inclusive_bands(stratum, rows, bands);
  return bands;
}

std::vector<AgeBand> one_age_band(const Field& field) {
  if (field.is_scalar()) return {{field.number(age_range), field.number(age_range), 1}};
  const double from = field.with_keys({"from", "to"})["from"].number(age_range);
  return {{from, field["to"].number({from, age_range.most}), 1}};
}

}  // namespace

Shares normalised(Shares shares, const Location& where, const std::string& what) {
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  constexpr double rounding = 1e-12;
  if (std::abs(sum - 1) > share_tolerance + rounding) {
    throw UserError(
        where, fmt::format("the shares of {} sum to {:.6g}; make them sum to 1, within {}", what,
                           sum, share_tolerance));
  }
  for (double& share : shares) share /= sum;
  return shares;
}

Shares read_shares(const Field& field, const std::vector<std::string>& labels) {
  ShareList list(labels.size());
  if (!field.is_map()) field.with_keys(labels);
  for (const Field& entry : field.entries()) {
    const auto index = label_index(labels, entry.key());
    if (!index) entry.fail_unknown_key(labels);
    if (!list.give(*index, entry.number(probability))) entry.fail("is given twice; keep only one");
  }
  return normalised(list.shares(), field.where(), field.name());
}

Demography read_demography(const Field& section, const Labels& labels, Sources& sources) {
  const auto shares = [&](const std::string& key, const std::vector<std::string>& outcomes,
                          Strata strata) {
    return read_stratified(section[key], labels, sources, share_reader(key, outcomes, strata));
  };
  const Stratified<Shares> sex = shares("sex", labels.sexes, Strata::none);
  Demography people{
      {},
      shares("race", labels.races, Strata::sex),
      read_stratified<std::vector<AgeBand>>(
          section["age"], labels, sources,
          {{"age_from", "age_to", "p"}, age_bands, one_age_band, Strata::sex_and_race, true}),
      shares("blood_type", blood_type_labels(), Strata::sex_and_race)};
  if (sex.by_area() != nullptr) {
    people.sex_by_area = sex;
  } else {
    people.sex = sex(0, 0);
  }
  return people;
}

Stratified<double> read_probabilities(const Field& field, const Labels& labels, Sources& sources) {
  const auto from_rows = [](const StratumRows& stratum) {
    const Table& table = *stratum.table;
    if (stratum.rows.size() > 1) {
      throw UserError(table.where(stratum.rows[1]),
                      fmt::format("this is a second row{}; keep only one", stratum.whom));
    }
    return table.number(stratum.rows.front(), table.column("p"), probability);
  };
  const auto from_value = [](const Field& value) { return value.number(probability); };
  return read_stratified<double>(field, labels, sources,
                                 {{"p"}, from_rows, from_value, Strata::sex_and_race, true});
}

}  // namespace ktm::io
