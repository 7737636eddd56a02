#include "io/text/file_kinds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  std::string_view what;
  std::size_t place = 0;
};

constexpr std::string_view r_data =
    "R data; load it in R, and write the table with write.csv(table, FILE)";
constexpr std::string_view pickle =
    "a Python pickle; convert it with pandas.read_pickle(FILE).to_csv(NEW), or give the Python "
    "package the DataFrame";
constexpr std::string_view feather =
    "a Feather (Arrow) file; convert it with pandas.read_feather(FILE).to_csv(NEW), or give the "
    "Python package the DataFrame";
constexpr std::string_view access_database = "an Access database; export the table as CSV";

constexpr std::array foreign_signatures{
    Signature{"PK\x03\x04",
              "an Excel workbook, a document or a zip archive; save it as CSV or plain text, or "
              "unpack it"},
    Signature{"\xD0\xCF\x11\xE0", "an Excel or Word file; save it as CSV or plain text"},
    Signature{"{\\rtf", "rich text; save it as plain text"},
    Signature{"%PDF-", "a PDF document; get the table as CSV"},
    Signature{"\x89HDF",
              "an HDF5 file; read a result with 'ktm summary', or export a table from it as CSV"},
    Signature{"PAR1\x15",
              "a Parquet file; convert it with pandas.read_parquet(FILE).to_csv(NEW), or give the "
              "Python package the DataFrame"},
    Signature{"ARROW1\0\0"sv, feather},
    Signature{"FEA1\0"sv, feather},
    Signature{"\x80\x02", pickle},
    Signature{"\x80\x03", pickle},
    Signature{"\x80\x04", pickle},
    Signature{"\x80\x05", pickle},
    Signature{"\x93NUMPY", "a NumPy array; write it as CSV, with a header"},
    Signature{"X\n\0\0\0"sv, r_data},
    Signature{"RDX2\nX", r_data},
    Signature{"RDX3\nX", r_data},
    Signature{"MATLAB 5.0 MAT", "MATLAB data; write the table as CSV, with writetable"},
    Signature{"MATLAB 7.3 MAT", "MATLAB data; write the table as CSV, with writetable"},
    Signature{"SQLite format 3\0"sv,
              "an SQLite database; export the table as CSV, with sqlite3 -header -csv"},
    Signature{"Standard Jet DB", access_database, 4},
    Signature{"Standard ACE DB", access_database, 4},
    Signature{"**COMPRESSED**",
              "a SAS CPORT file, which only SAS reads; open it with PROC CIMPORT, and give the "
              "sas7bdat file"},
    Signature{"\xC2\xEA\x81\x63", "a SAS catalog of formats; give the sas7bdat file", 12},
    Signature{"ENCRYPTEDSAV", "an encrypted SPSS file; save it without a password", 8},
    Signature{"\x1F\x8B", "compressed; unpack it with gunzip"},
    Signature{"1AY&SY", "compressed with bzip2; unpack it with bunzip2", 4},
    Signature{"\xFD\x37zXZ\0"sv, "compressed with xz; unpack it with unxz"},
    Signature{"\x28\xB5\x2F\xFD", "compressed with Zstandard; unpack it with unzstd"},
    Signature{"7z\xBC\xAF\x27\x1C", "a 7-Zip archive; unpack it, and name the table in it"},
    Signature{"Rar!\x1A\x07", "a RAR archive; unpack it, and name the table in it"},
    Signature{"ustar\0"sv, "a tar archive; unpack it, and name the table in it", 257},
    Signature{"ustar  \0"sv, "a tar archive; unpack it, and name the table in it", 257},
};

bool has_at(std::string_view bytes, std::size_t place, std::string_view wanted) {
  return bytes.size() >= place && bytes.substr(place).starts_with(wanted);
}

// Until Stata 13, a file began with the format's number, its byte order, and a 1.
bool is_old_stata(std::string_view bytes) {
  constexpr char oldest = 104;
  constexpr char newest = 115;
  return bytes.size() > 2 && bytes[0] >= oldest && bytes[0] <= newest &&
         (bytes[1] == 1 || bytes[1] == 2) && bytes[2] == 1;
}

}  // namespace

std::optional<StatisticsFormat> statistics_format(std::string_view bytes) {
  if (has_at(bytes, 12, "\xC2\xEA\x81\x60")) return StatisticsFormat::sas;
  if (bytes.starts_with("HEADER RECORD*******LIB")) return StatisticsFormat::sas_transport;
  if (bytes.starts_with("<stata_dta>") || is_old_stata(bytes)) return StatisticsFormat::stata;
  if (bytes.starts_with("$FL2") || bytes.starts_with("$FL3")) return StatisticsFormat::spss;
  if (has_at(bytes, 40, "ASCII SPSS PORT FILE")) return StatisticsFormat::spss_portable;
  return std::nullopt;
}

std::string_view name_of(StatisticsFormat format) {
  constexpr std::array names{"a SAS file", "a SAS transport file", "a Stata file", "an SPSS file",
                             "an SPSS portable file"};
  return names.at(static_cast<std::size_t>(format));
}

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

void refuse_binary_formats(std::string_view bytes, const std::string& file) {
  if (const auto format = statistics_format(bytes)) {
    throw UserError({file}, fmt::format("this is {}, which can only stand for a table; name a text "
                                        "file here",
                                        name_of(*format)));
  }
  for (const Signature& signature : foreign_signatures) {
    if (has_at(bytes, signature.place, signature.bytes))
      throw UserError({file}, fmt::format("this file is {}", signature.what));
  }
}

void refuse_markup(std::string_view text, const std::string& file) {
  const std::string start = lower_case(trimmed(text.substr(0, 64)));
  const auto begins_with = [&](std::initializer_list<std::string_view> marks) {
    return std::ranges::any_of(marks, [&](auto mark) { return start.starts_with(mark); });
  };
  if (begins_with({"{\"", "{\n", "[{", "[\n", "[["})) {
    throw UserError({file},
                    "this file is JSON; convert it with pandas.read_json(FILE).to_csv(NEW), or "
                    "give the Python package the DataFrame");
  }
  if (begins_with({"<!doctype", "<html", "<table", "<?xml"}))
    throw UserError({file},
                    "this file is HTML or XML; open it in a spreadsheet, and save it as CSV");
}

}  // namespace ktm::io
