#include "io/people/column_profile.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/files/sources.hpp"
#include "io/people/registrations.hpp"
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

void read_sources(const Field& field, ColumnProfile::Column& column) {
  const bool is_list = field.node().kind == Yaml::Kind::list && !field.items().empty();
  for (const Field& item : is_list ? field.items() : std::vector{field})
    column.or_from.push_back(item.label());
  column.from = column.or_from.front();
  column.or_from.erase(column.or_from.begin());
}

ColumnProfile::Column read_column(const Field& field) {
  ColumnProfile::Column column{column_name(field.key()), field.key()};
  if (!field.is_map()) return {column.name, field.label()};
  field.with_keys({"from", "unit", "times", "codes", "otherwise", "value"});
  if (const auto from = field.find("from")) read_sources(*from, column);
  if (const auto value = field.find("value")) column.constant = value->label();
  Conversion& conversion = column.conversion;
  if (const auto unit = field.find("unit")) read_unit(*unit, column);
  if (const auto times = field.find("times")) conversion.times *= times->number({-1e15, 1e15});
  column.states_unit = field.find("unit") || field.find("times");
  if (const auto otherwise = field.find("otherwise")) conversion.otherwise = code_value(*otherwise);
  if (const auto codes = field.find("codes")) {
    for (const Field& code : codes->entries()) {
      if (!conversion.codes.emplace(code_key(code.key()), code_value(code)).second)
        code.fail("is given twice, since case does not count; keep only one");
    }
  }
  return column;
}

// These stay, since without them ids would be row numbers, or more candidates would get offers.
constexpr std::array columns_never_ignored{"id", "unacceptable", "active", "other_antigens"};

void hide_other_columns(Table& table) {
  std::vector<std::pair<const char*, std::size_t>> kept;
  for (const char* name : columns_never_ignored) {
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

std::optional<std::size_t> find_source(const Table& table, const ColumnProfile::Column& column) {
  for (const std::string& name : column.sources()) {
    if (const auto found = table.find_column(name)) return found;
  }
  return std::nullopt;
}

void add_our_columns(Table& table, const std::vector<ColumnProfile::Column>& columns,
                     bool hides_others) {
  // All are found first, since one may take the name of another's source.
  std::vector<std::optional<std::size_t>> sources;
  for (const ColumnProfile::Column& column : columns) sources.push_back(find_source(table, column));
  if (hides_others) hide_other_columns(table);
  std::vector<std::string> lacking;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnProfile::Column& column = columns[i];
    if (const auto source = sources[i]) {
      table.add_column(column.name, *source, column.conversion);
      continue;
    }
    refuse_unconverted(table, column);
    if (column.constant) {
      table.add_constant(column.name, *column.constant);
    } else {
      lacking.push_back(fmt::format("{} (for {})", in_quotes(column.from), in_quotes(column.name)));
    }
  }
  if (!lacking.empty())
    table.add_note(
        fmt::format("the profile names columns that are not there: {}", fmt::join(lacking, ", ")));
}

// Calls read(layout, value) for each section that the map has.
template <typename Read>
void for_each_layout(const std::optional<Field>& map, ColumnProfile& profile, Read read) {
  if (!map) return;
  map->with_keys({section_names.begin(), section_names.end()});
  for (std::size_t i = 0; i < section_names.size(); ++i) {
    if (const auto field = map->find(section_names[i])) read(profile.layouts[i], *field);
  }
}

void read_names(ColumnProfile::Layout& layout, const Field& field) {
  if (field.node().kind != Yaml::Kind::list) {
    layout.names.folder = Sources::base_of(field);
    layout.names.file = field.text();
    return;
  }
  for (const Field& item : field.items()) layout.names.listed.push_back(item.label());
}

void read_row_rules(ColumnProfile::Layout& layout, const Field& field) {
  constexpr std::size_t most_rules = 100;
  if (field.items().size() > most_rules)
    field.fail(fmt::format("has more than the limit of {} rules; use fewer", most_rules));
  for (const Field& item : field.items()) layout.leave_out.emplace_back(item);
}

void read_join(ColumnProfile::Layout& layout, const Field& field) {
  if (field.key() != "candidates" && field.key() != "donors")
    field.fail("cannot be; only the rows of candidates and of donors are joined");
  layout.join_by =
      field.is_map() ? field.with_keys({"by", "optional"})["by"].label() : field.label();
  layout.join_is_optional = field.is_map() && is_optional(field);
}

void read_layouts(const Field& root, ColumnProfile& profile) {
  if (const auto names = root.find("names"); names && !names->is_map()) {
    for (ColumnProfile::Layout& layout : profile.layouts) read_names(layout, *names);
  } else {
    for_each_layout(names, profile, read_names);
  }
  for_each_layout(root.find("leave_out"), profile, read_row_rules);
  for_each_layout(root.find("join"), profile, read_join);
}

void read_spellings(const Field& root, ColumnProfile& profile) {
  if (const auto dates = root.find("dates"))
    profile.format.dates = read_date_format(dates->text(), dates->where(), dates->name());
  if (const auto missing = root.find("missing")) {
    for (const Field& item : missing->items()) profile.format.missing.push_back(item.text());
  }
  if (const auto mark = root.find("decimal_mark")) {
    profile.format.decimal_mark =
        mark->choice({"point", "comma"}) == 0 ? DecimalMark::point : DecimalMark::comma;
  }
  if (const auto encoding = root.find("encoding")) {
    profile.encoding = encoding->label();
    if (!is_known_encoding(profile.encoding))
      encoding->fail("is unknown; give a name that 'iconv -l' lists, such as windows-1251");
  }
}

}  // namespace

std::vector<std::string> ColumnProfile::Column::sources() const {
  std::vector<std::string> names{from};
  names.insert(names.end(), or_from.begin(), or_from.end());
  return names;
}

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

TableRequest ColumnProfile::request(Section section, std::vector<std::string> expected) const {
  const std::vector<Column>& columns = sections[static_cast<std::size_t>(section)];
  const Layout& layout = layouts[static_cast<std::size_t>(section)];
  for (std::string& name : expected) name = source_of(section, name).value_or(name);
  TableRequest request{std::move(expected), most_data_bytes, {}, layout.names, encoding};

  const bool keeps_all = keeps_other_columns || columns.empty();
  const auto read_too = [&](const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      if (!find_label(request.expected, name)) request.expected.push_back(name);
      if (!keeps_all) request.kept.push_back(column_name(name));
    }
  };
  for (const Column& column : columns) read_too(column.sources());
  for (const RowRule& rule : layout.leave_out) read_too(rule.columns());
  if (layout.join_by) read_too({*layout.join_by});
  if (!keeps_all) read_too({columns_never_ignored.begin(), columns_never_ignored.end()});
  return request;
}

Table ColumnProfile::table(Section section, const TableText& text,
                           std::vector<std::string> expected) const {
  const std::vector<Column>& columns = sections[static_cast<std::size_t>(section)];
  const Layout& layout = layouts[static_cast<std::size_t>(section)];
  Table table(text, request(section, std::move(expected)).expected, format);
  for (const RowRule& rule : layout.leave_out) rule.apply(table);
  std::optional<std::size_t> person;
  if (layout.join_by && has_column_for_rule(table, *layout.join_by, layout.join_is_optional,
                                            "to join a person's rows"))
    person = table.column(*layout.join_by);
  add_our_columns(table, columns, !keeps_other_columns && !columns.empty());
  if (person) join_registrations(table, *person);
  return table;
}

Table ColumnProfile::open(Section section, const std::filesystem::path& path,
                          const std::vector<std::string>& expected) const {
  return table(section, read_table_file(path, request(section, expected)), expected);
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
  std::vector<std::string> keys{"format",        "dates",          "missing",   "decimal_mark",
                                "encoding",      "names",          "leave_out", "join",
                                "other_columns", "antibodies_file"};
  keys.insert(keys.end(), section_names.begin(), section_names.end());
  root.with_keys(keys);
  ColumnProfile profile;
  read_spellings(root, profile);
  read_layouts(root, profile);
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
