// Any bytes give a table or a UserError, and a table that is written out plainly reads the same.
#include <cstdlib>

#include "io/text/table.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {
namespace {

template <typename Action>
void unless_refused(Action action) {
  try {
    action();
  } catch (const UserError&) {
    return;
  }
}

void check_written_again(const Table& table) {
  const std::size_t width = table.columns().size();
  std::string text = "id";
  for (std::size_t column = 0; column < width; ++column) text += ",c" + std::to_string(column);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    text += "\n0";
    for (std::size_t column = 0; column < width; ++column) {
      text += ",\"";
      for (const char c : table.cell(row, column)) text.append(c == '"' ? 2 : 1, c);
      text += '"';
    }
  }
  const Table again(text, "again", {"id", "c0"}, {});
  if (again.rows() != table.rows()) std::abort();
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (std::size_t column = 0; column < width; ++column) {
      if (again.cell(row, column + 1) != table.cell(row, column)) std::abort();
    }
  }
}

void read_every_way(const Table& table) {
  constexpr std::size_t first_columns = 4;
  for (std::size_t column = 0; column < std::min(table.columns().size(), first_columns); ++column) {
    table.levels(column);
    unless_refused([&] { table.numbers(column, any_number, Table::Missing::as_nan); });
    unless_refused([&] { table.dates(column, Table::Missing::as_nan); });
    unless_refused([&] {
      for (std::size_t row = 0; row < table.rows(); ++row) table.truth(row, column);
    });
  }
}

}  // namespace
}  // namespace ktm::io

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace ktm::io;
  std::optional<Table> table;
  unless_refused([&] {
    const auto comments = size % 2 == 0 ? Comments::after_hash : Comments::after_hash_and_space;
    table.emplace(decode_text({bytes, size}, "fuzz"), "fuzz", std::vector<std::string>{"id", "x"},
                  TableFormat{comments});
  });
  if (!table) return 0;
  read_every_way(*table);
  if (table->columns().size() < most_columns) check_written_again(*table);
  return 0;
}
