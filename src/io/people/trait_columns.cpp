#include "io/people/trait_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "model/status.hpp"

namespace ktm::io {
namespace {

using Section = ColumnProfile::Section;

// Registries give these now in percent, now as fractions.
bool is_percentage(const std::string& name) {
  return name == cpra_trait || name == "kdpi" || name == "epts";
}

// Yes and no count as 1 and 0.
std::optional<double> trait_value(const Table& table, std::size_t row, std::size_t column) {
  if (const auto number = table.find_number(row, column)) return number;
  if (const auto truth = table.find_truth(row, column)) return *truth ? 1 : 0;
  return std::nullopt;
}

// One number is enough, so that a slip in a cell is reported as that, and not as an unknown name.
bool is_numeric(const Table& table, std::size_t column) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (table.looks_like_number(row, column) || table.find_truth(row, column)) return true;
  }
  return table.rows() == 0;
}

// One of them may be a misspelt `unacceptable`, which nothing would ask for.
void note_unused(const PeopleFile& file, std::vector<std::string> names, Notes& notes) {
  constexpr std::size_t most_named = 12;
  std::erase_if(names, [&](const std::string& name) { return file.is_source(name); });
  if (names.empty()) return;
  const bool is_cut = names.size() > most_named;
  names.resize(std::min(names.size(), most_named));
  for (std::string& name : names) name = in_quotes(name);
  notes.push_back(fmt::format("{}: columns that are not read: {}{}", file.name(),
                              fmt::join(names, ", "), is_cut ? " and more" : ""));
}

std::vector<std::string> further_columns(const std::vector<const PeopleFile*>& files, Model plain,
                                         const std::vector<std::string>& traits, Notes& notes) {
  plain.definitions.clear();
  expr::Graph graph;
  const expr::Names taken = model_variables(plain, graph);
  std::vector<std::string> names;
  for (const PeopleFile* file : files) {
    const auto& own = PeopleFile::own_columns(file->has_donors() ? PeopleFile::Section::donors
                                                                 : PeopleFile::Section::candidates);
    const std::vector<std::string>& columns = file->table().columns();
    std::vector<std::string> unused;
    for (std::size_t column = 0; column < columns.size(); ++column) {
      const std::string& name = columns[column];
      if (name.empty() || find_label(own, name) || find_label(traits, name) ||
          find_label(names, name))
        continue;
      const bool is_trait = expr::is_name(name) && !taken.contains(file->whose() + name) &&
                            (is_percentage(name) || is_numeric(file->table(), column));
      (is_trait ? names : unused).push_back(name);
    }
    note_unused(*file, unused, notes);
  }
  return names;
}

}  // namespace

void refuse_fractions(const Table& table, const ColumnProfile& profile,
                      ColumnProfile::Section section, const std::string& name,
                      const std::vector<double>& values) {
  const auto fraction = std::ranges::find_if(values, [](double x) { return x > 0 && x < 1; });
  if (fraction == values.end() || std::ranges::any_of(values, [](double x) { return x > 1; }))
    return;
  const auto row = static_cast<std::size_t>(fraction - values.begin());
  const std::size_t column = table.column(name);
  const ColumnProfile::Column* const stated = profile.find(section, name);
  if ((stated != nullptr && stated->states_unit) || table.cell(row, column).ends_with('%')) return;
  table.fail(
      row, column,
      fmt::format("is {}, and nowhere above 1, so it may hold fractions; give percent, "
                  "or say which in a column profile{}: {}: {{unit: fraction}} or "
                  "{{unit: percent}}",
                  *fraction, section == ColumnProfile::Section::status ? ", under 'status'" : "",
                  name));
}

void add_trait_columns(const std::vector<const PeopleFile*>& files, std::string_view expressions,
                       Model& model, Notes& notes) {
  if (files.empty()) return;
  const PeopleFile& first = *files.front();
  auto& traits = first.has_donors() ? model.labels.donor_traits : model.labels.candidate_traits;
  std::vector<std::string> names = further_columns(files, model, traits, notes);
  if (traits.size() + names.size() > most_traits) {
    std::erase_if(names, [&](const std::string& name) {
      return name != cpra_trait && expressions.find(first.whose() + name) == std::string_view::npos;
    });
  }
  for (const std::string& name : names) {
    traits.push_back(name);
    if (std::ranges::count(model.definitions, first.whose() + name, &expr::Definition::name) == 0)
      continue;
    notes.push_back(fmt::format("the column '{1}' takes the place of the model's {0}{1}{2}",
                                first.whose(), name,
                                first.has_donors() ? "" : ", and does not change with time"));
  }
}

std::vector<double> read_trait(const PeopleFile& file, const Needs& needs,
                               const std::string& name) {
  const bool is_cpra = name == cpra_trait && !file.has_donors();
  const Needs::Use use = needs.use(name);
  if (use == Needs::Use::ignored && (!is_cpra || needs.use("sensitized") == use)) return {};
  const auto column = file.find(name);
  if (!column) return {};
  const Table& table = file.table();
  const bool in_percent = is_cpra || (is_percentage(name) && use != Needs::Use::unread);
  std::vector<double> values(table.rows());
  for (std::size_t row = 0; row < values.size(); ++row) {
    values[row] = in_percent ? read_percent(table, row, *column)
                             : trait_value(table, row, *column).value_or(unknown);
    if (!std::isnan(values[row]) || use == Needs::Use::unread) continue;
    if (!table.is_missing(row, *column)) table.number(row, *column);  // refuses it
    if (use == Needs::Use::required) table.fail(row, *column, "is missing; " + needs.mend(name));
  }
  const Section section = file.has_donors() ? Section::donors : Section::candidates;
  if (in_percent) refuse_fractions(table, file.profile(), section, name, values);
  return values;
}

double read_percent(const Table& table, std::size_t row, std::size_t column) {
  constexpr Range percent{0, 100};
  if (table.is_missing(row, column)) return unknown;
  const std::string_view cell = table.cell(row, column);
  if (!cell.ends_with('%')) return table.number(row, column, percent);
  std::string digits(trimmed(cell.substr(0, cell.size() - 1)));
  std::ranges::replace(digits, ',', '.');
  return read_number(digits, percent, table.where(row),
                     "column " + in_quotes(table.columns()[column]));
}

}  // namespace ktm::io
