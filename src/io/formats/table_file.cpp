#include "io/formats/table_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "io/formats/chosen_columns.hpp"
#include "io/formats/file_bytes.hpp"
#include "io/formats/statistics_file.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {
namespace {

constexpr std::string_view how_to_cut_down =
    "list the columns that you need in a column profile, with 'other_columns: ignore'";

// ReadStat jumps about in its file, so one that is packed or piped is first taken into memory.
TableText from_statistics_file(StatisticsFormat format, FileBytes& bytes,
                               const TableRequest& request) {
  if (bytes.is_plain_file()) {
    std::ifstream stream = open_file(bytes.name());
    return read_statistics_file(format, stream, bytes.name(), request);
  }
  std::istringstream stream(bytes.rest({request.most_bytes, "unpack it into a file"}));
  return read_statistics_file(format, stream, bytes.name(), request);
}

TableText from_text_file(FileBytes& bytes, const TableRequest& request) {
  CodePage code_page{request.encoding};
  TableText table{bytes.name()};
  if (request.kept.empty() && request.names.empty()) {
    const std::string remedy =
        fmt::format("check that it is the right one; if it holds people, {}", how_to_cut_down);
    table.text = std::make_shared<const std::string>(
        decode_text(bytes.rest({request.most_bytes, remedy}), bytes.name(), code_page));
  } else {
    table = read_chosen_columns(bytes, request, code_page);
  }
  if (code_page.was_assumed) table.notes.emplace_back(assumed_code_page_note);
  table.is_converted = bytes.is_packed();
  return table;
}

}  // namespace

bool TableRequest::keeps(const std::string& column) const {
  return kept.empty() || std::ranges::find(kept, column) != kept.end();
}

void TableRequest::check_size(const std::string& text, const std::string& file) const {
  if (text.size() <= most_bytes) return;
  throw UserError({file}, fmt::format("as text, the columns that are read are larger than the "
                                      "limit of {} MiB; use fewer rows, or {}",
                                      most_bytes >> 20U, how_to_cut_down));
}

TableText read_table_file(const std::filesystem::path& path, const TableRequest& request) {
  FileBytes bytes(path);
  if (const auto format = statistics_format(bytes.start()))
    return from_statistics_file(*format, bytes, request);
  refuse_binary_formats(bytes.start(), bytes.name());
  return from_text_file(bytes, request);
}

}  // namespace ktm::io
