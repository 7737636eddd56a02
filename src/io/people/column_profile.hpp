#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/formats/table_file.hpp"
#include "io/people/row_rules.hpp"
#include "io/text/field.hpp"
#include "io/text/table.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

// Says how the columns of somebody's files become ours. An empty one changes nothing.
struct ColumnProfile {
  enum class Section : std::uint8_t { candidates, donors, status, antibodies, outcomes };
  static constexpr std::size_t section_count = 5;

  struct Column {
    std::string name;  // ours
    std::string from;
    Conversion conversion;
    bool states_unit = false;             // by `unit` or `times`
    std::string converted_to;             // the unit that `unit` leads to, such as "cm"
    std::vector<std::string> or_from;     // for a file that lacks `from`
    std::optional<std::string> constant;  // for a file that lacks them all

    std::vector<std::string> sources() const;
  };

  // Which of a file's rows are people, and what its columns are called if it does not say.
  struct Layout {
    ColumnNames names;
    std::vector<RowRule> leave_out;
    std::optional<std::string> join_by;
    bool join_is_optional = false;
  };

  static std::string_view name_of(Section section);  // its key in a profile

  // What to read of a file that should have some of our `expected` columns.
  TableRequest request(Section section, std::vector<std::string> expected) const;
  // The table of the text that was read so, with the profile's rows and our columns. One whose
  // source the file lacks is left out.
  Table table(Section section, const TableText& text, std::vector<std::string> expected) const;
  Table open(Section section, const std::filesystem::path& path,
             const std::vector<std::string>& expected) const;

  // What the profile says of one of our columns, or null.
  const Column* find(Section section, std::string_view name) const;
  // The file's name for one of our columns, if the profile gives one.
  std::optional<std::string> source_of(Section section, std::string_view name) const;

  TableFormat format;
  std::array<std::vector<Column>, section_count> sections;
  std::array<Layout, section_count> layouts;
  std::string encoding;
  bool keeps_other_columns = true;
  std::string antibodies_file;  // its usual name, beside the candidates' file
};

// The other values of `unit` that lead to one of years, percent, cm, kg and mg/dL, each with its
// factor.
std::vector<std::pair<std::string, double>> units_converted_to(std::string_view ours);

ColumnProfile read_column_profile(const Field& root);

// From a path or a bundled name, as --columns takes it.
ColumnProfile load_column_profile(const std::string& name_or_path,
                                  const Bundle& bundle = Bundle::locate());

}  // namespace ktm::io
