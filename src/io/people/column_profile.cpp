#include "io/people/column_profile.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/files/sources.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {
namespace {

using Section = ColumnProfile::Section;

constexpr std::array<const char*, ColumnProfile::section_count> section_names{
    "candidates", "donors", "status", "antibodies", "outcomes"};

struct ColumnUnit {
  std::string_view name;
  std::string_view ours;
  double times = 1;
  double divided_by = 1;
};

constexpr double days_in_year = days_per_month * months_per_year;

constexpr std::array column_units{
    ColumnUnit{"months", "years", 1, months_per_year},
    ColumnUnit{"days", "years", 1, days_in_year},
    ColumnUnit{"weeks", "years", 1, days_in_year / 7},
    ColumnUnit{"years", "years"},
    ColumnUnit{"fraction", "percent", 100},
    ColumnUnit{"percent", "percent"},
    ColumnUnit{"inches", "cm", 2.54},
    ColumnUnit{"m", "cm", 100},
    ColumnUnit{"cm", "cm"},
    ColumnUnit{"pounds", "kg", 0.45359237},
    ColumnUnit{"kg", "kg"},
    ColumnUnit{"umol/L", "mg/dL", 1, 88.4},  // of creatinine
    ColumnUnit{"mg/dL", "mg/dL"},
};

void read_unit(const Field& field, ColumnProfile::Column& column) {
  std::vector<std::string> names;
  for (const ColumnUnit& unit : column_units) names.emplace_back(unit.name);
  const ColumnUnit& unit = column_units.at(field.choice(names));
  column.conversion.times = unit.times;
  column.conversion.divided_by = unit.divided_by;
  column.converted_to = unit.ours;
}

// An empty value stands for a missing one.
std::string code_value(const Field& field) {
  return field.node().kind == Yaml::Kind::empty ? std::string() : field.text();
}

ColumnProfile::Column read_column(const Field& field) {
  ColumnProfile::Column column{column_name(field.key()), field.key()};
  if (!field.is_map()) return {column.name, field.label()};
  field.with_keys({"from", "unit", "times", "codes", "otherwise"});
  if (const auto from = field.find("from")) column.from = from->label();
  Conversion& conversion = column.conversion;
  if (const auto unit = field.find("unit")) read_unit(*unit, column);
  if (const auto times = field.find("times")) conversion.times *= times->number({-1e15, 1e15});
  column.states_unit = field.find("unit") || field.find("times");
  if (const auto otherwise = field.find("otherwise")) conversion.otherwise = code_value(*otherwise);
  if (const auto codes = field.find("codes")) {
    for (const Field& code : codes->entries()) {
      if (!conversion.codes.emplace(lower_case(code.key()), code_value(code)).second)
        code.fail("is given twice, since case does not count; keep only one");
    }
  }
  return column;
}

// These stay, since without them ids would be row numbers, or more candidates would get offers.
void hide_other_columns(Table& table) {
  std::vector<std::pair<const char*, std::size_t>> kept;
  for (const char* name : {"id", "unacceptable", "active", "other_antigens"}) {
    if (const auto column = table.find_column(name)) kept.emplace_back(name, *column);
  }
  table.hide_columns();
  for (const auto& [name, column] : kept) table.add_column(name, column, {});
}

// With its source absent, a column that has our name would be read as it stands.
void refuse_unconverted(const Table& table, const ColumnProfile::Column& column) {
  const Conversion& conversion = column.conversion;
  const bool converts = column.states_unit || !conversion.codes.empty() || conversion.otherwise;
  if (!converts || !table.find_column(column.name)) return;
  throw UserError(table.header(),
                  fmt::format("the table lacks the column {}, which the column profile converts "
                              "to {}, and has one of that name; mend the profile's 'from'",
                              in_quotes(column.from), in_quotes(column.name)));
}

}  // namespace

std::vector<std::pair<std::string, double>> units_converted_to(std::string_view ours) {
  std::vector<std::pair<std::string, double>> others;
  for (const ColumnUnit& unit : column_units) {
    if (unit.ours == ours && unit.name != ours)
      others.emplace_back(unit.name, unit.times / unit.divided_by);
  }
  return others;
}

std::string_view ColumnProfile::name_of(Section section) {
  return section_names.at(static_cast<std::size_t>(section));
}

Table ColumnProfile::table(Section section, std::string_view text, std::string file,
                           std::vector<std::string> expected) const {
  const std::vector<Column>& columns = sections[static_cast<std::size_t>(section)];
  for (std::string& name : expected) name = source_of(section, name).value_or(name);
  Table table(text, std::move(file), expected, format);

  // All are found first, since one may take the name of another's source.
  std::vector<std::optional<std::size_t>> sources;
  for (const Column& column : columns) sources.push_back(table.find_column(column.from));
  if (!keeps_other_columns && !columns.empty()) hide_other_columns(table);
  std::vector<std::string> lacking;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (const auto source = sources[i]) {
      table.add_column(columns[i].name, *source, columns[i].conversion);
    } else {
      refuse_unconverted(table, columns[i]);
      lacking.push_back(
          fmt::format("{} (for {})", in_quotes(columns[i].from), in_quotes(columns[i].name)));
    }
  }
  if (!lacking.empty())
    table.add_note(
        fmt::format("the profile names columns that are not there: {}", fmt::join(lacking, ", ")));
  return table;
}

Table ColumnProfile::open(Section section, const std::filesystem::path& path,
                          std::vector<std::string> expected) const {
  return table(section, read_text_file(path, most_data_bytes), path.string(), std::move(expected));
}

const ColumnProfile::Column* ColumnProfile::find(Section section, std::string_view name) const {
  const std::vector<Column>& columns = sections[static_cast<std::size_t>(section)];
  const auto found = std::ranges::find(columns, column_name(name), &Column::name);
  return found == columns.end() ? nullptr : &*found;
}

std::optional<std::string> ColumnProfile::source_of(Section section, std::string_view name) const {
  const Column* const column = find(section, name);
  return column == nullptr ? std::nullopt : std::optional(column->from);
}

ColumnProfile read_column_profile(const Field& root) {
  std::vector<std::string> keys{"format", "dates", "missing", "other_columns", "antibodies_file"};
  keys.insert(keys.end(), section_names.begin(), section_names.end());
  root.with_keys(keys);
  ColumnProfile profile;
  if (const auto dates = root.find("dates"))
    profile.format.dates = read_date_order(dates->text(), dates->where(), dates->name());
  if (const auto missing = root.find("missing")) {
    for (const Field& item : missing->items()) profile.format.missing.push_back(item.text());
  }
  if (const auto others = root.find("other_columns"))
    profile.keeps_other_columns = others->choice({"keep", "ignore"}) == 0;
  if (const auto file = root.find("antibodies_file")) profile.antibodies_file = file->label();
  for (std::size_t i = 0; i < section_names.size(); ++i) {
    const auto section = root.find(section_names[i]);
    if (!section) continue;
    if (section->node().children.size() > most_columns)
      section->fail(fmt::format("has more than the limit of {} columns; use fewer", most_columns));
    for (const Field& entry : section->entries()) {
      if (profile.source_of(static_cast<Section>(i), entry.key()))
        entry.fail("is given twice; keep only one");
      profile.sections[i].push_back(read_column(entry));
    }
  }
  return profile;
}

ColumnProfile load_column_profile(const std::string& name_or_path, const Bundle& bundle) {
  const Yaml root = Sources(bundle).yaml(
      bundle.resolve(Bundle::Kind::columns, name_or_path, {}, {}, "--columns"));
  return read_column_profile(Field(root));
}

}  // namespace ktm::io
