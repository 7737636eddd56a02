#include "io/formats/table_file.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <readstat.h>
#include <zlib.h>

#include <cstdlib>
#include <random>

#include "io/formats/child_process.hpp"
#include "io/text/table.hpp"
#include "support/scenarios.hpp"

namespace ktm::io {
namespace {

TableText read_bytes(const std::string& bytes, TableRequest request = {}) {
  const test::TempFolder folder;
  if (request.expected.empty()) request.expected = {"id", "x"};
  if (request.most_bytes == 0) request.most_bytes = most_data_bytes;
  return read_table_file(folder.write("table", bytes), request);
}

std::string gzipped(std::string text) {
  z_stream stream{};
  REQUIRE(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

// How each package writes 2020-01-15, and 06:30 on that day, by its own manual.
struct Package {
  std::string name;
  readstat_error_t (*begin)(readstat_writer_t*, void*, long);
  const char* date_format;
  double date;
  const char* moment_format;
  double moment;
  readstat_compress_t compression = READSTAT_COMPRESS_NONE;
};

constexpr double sas_moment = 21929 * 86400.0 + 23400;
constexpr double spss_date = 13798425600;

std::vector<Package> packages() {
  return {
      {"sas", readstat_begin_writing_sas7bdat, "MMDDYY", 21929, "DATETIME", sas_moment},
      {"packed sas", readstat_begin_writing_sas7bdat, "DATE", 21929, "E8601DT", sas_moment,
       READSTAT_COMPRESS_ROWS},
      {"xpt", readstat_begin_writing_xport, "DATE9", 21929, "DATETIME20", sas_moment},
      {"stata", readstat_begin_writing_dta, "%td", 21929, "%tc", 1000 * sas_moment},
      {"spss", readstat_begin_writing_sav, "ADATE10", spss_date, "DATETIME20", spss_date + 23400},
      {"packed spss", readstat_begin_writing_sav, "EDATE10", spss_date, "DATETIME20",
       spss_date + 23400, READSTAT_COMPRESS_BINARY},
      {"portable", readstat_begin_writing_por, "DATE11", spss_date, "DATETIME20",
       spss_date + 23400}};
}

// The second row lacks its numbers, by the package's own kind of missing value where it has one.
std::string written_by(const Package& package) {
  std::string bytes;
  readstat_writer_t* const writer = readstat_writer_init();
  readstat_set_data_writer(writer, [](const void* data, std::size_t size, void* to) {
    static_cast<std::string*>(to)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  readstat_writer_set_compression(writer, package.compression);
  readstat_writer_set_file_timestamp(writer, 1'600'000'000);
  auto* const id = readstat_add_variable(writer, "ID", READSTAT_TYPE_STRING, 8);
  auto* const x = readstat_add_variable(writer, "X", READSTAT_TYPE_DOUBLE, 8);
  auto* const day = readstat_add_variable(writer, "DAY", READSTAT_TYPE_DOUBLE, 8);
  auto* const moment = readstat_add_variable(writer, "MOMENT", READSTAT_TYPE_DOUBLE, 8);
  readstat_variable_set_format(day, package.date_format);
  readstat_variable_set_format(moment, package.moment_format);
  const bool is_spss = package.date == spss_date;
  if (is_spss) readstat_variable_add_missing_double_value(x, 999);
  REQUIRE(package.begin(writer, &bytes, 2) == READSTAT_OK);
  REQUIRE(readstat_begin_row(writer) == READSTAT_OK);
  readstat_insert_string_value(writer, id, "a,b");
  readstat_insert_double_value(writer, x, -1.25);
  readstat_insert_double_value(writer, day, package.date);
  readstat_insert_double_value(writer, moment, package.moment);
  readstat_end_row(writer);
  readstat_begin_row(writer);
  readstat_insert_string_value(writer, id, "c");
  REQUIRE((is_spss ? readstat_insert_double_value(writer, x, 999)
                   : readstat_insert_tagged_missing_value(
                         writer, x, package.name == "stata" ? 'u' : 'U')) == READSTAT_OK);
  readstat_insert_missing_value(writer, day);
  readstat_insert_missing_value(writer, moment);
  readstat_end_row(writer);
  REQUIRE(readstat_end_writing(writer) == READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

constexpr std::string_view package_rows =
    "id,x,day,moment\n\"a,b\",-1.25,2020-01-15,2020-01-15 06:30:00\nc,,,\n";

}  // namespace

TEST_CASE("files of SAS, Stata and SPSS give their dates and missing values") {
  for (const Package& package : packages()) {
    INFO(package.name);
    const std::string bytes = written_by(package);
    CHECK(*read_bytes(bytes).text == package_rows);
    CHECK(*read_bytes(gzipped(bytes)).text == package_rows);
    CHECK(*read_bytes(bytes, {.kept = {"day", "x"}}).text == "x,day\n-1.25,2020-01-15\nNA,\n");
    CHECK_REFUSED(read_bytes(bytes, {.kept = {"y"}}), "its own begin with 'id,x,day,moment'");
  }
}

TEST_CASE("a file that is cut short is refused, unless it lost nothing but padding") {
  constexpr std::size_t enough_to_know_the_format = 64;
  for (const Package& package : packages()) {
    const std::string bytes = written_by(package);
    for (std::size_t size = bytes.size() - 1; size > enough_to_know_the_format;
         size -= std::max<std::size_t>(7, (bytes.size() - size) / 3)) {
      INFO(package.name, " cut to ", size);
      std::string text;
      const std::string error =
          test::error_from([&] { text = *read_bytes(bytes.substr(0, size)).text; });
      CHECK_MESSAGE((text == package_rows || error.find("damaged") != std::string::npos), error);
      if (size < bytes.size() / 3) break;
    }
  }
}

TEST_CASE("a transport file with two tables is refused") {
  const std::string one = written_by(packages()[2]);
  CHECK_REFUSED(read_bytes(one + one.substr(240)), "holds several tables");
}

TEST_CASE("a crash in a child process leaves this one alive") {
  CHECK_FALSE(in_child_process([]() -> std::string { std::abort(); }, 10));
  CHECK(in_child_process([] { return std::string(1U << 20U, 'x'); }, 10) ==
        std::string(1U << 20U, 'x'));
  CHECK_REFUSED(in_child_process([]() -> std::string { throw UserError("mend it"); }, 10),
                "mend it");
}

TEST_CASE("gzipped text is read whole or not at all") {
  const std::string packed = gzipped("id,x\r\na,1\r\n");
  CHECK(*read_bytes(packed).text == "id,x\na,1\n");
  CHECK(*read_bytes(packed + gzipped("b,2\n") + std::string(9, '\0')).text == "id,x\na,1\nb,2\n");
  for (std::size_t size = 2; size < packed.size(); ++size)
    CHECK_REFUSED(read_bytes(packed.substr(0, size)), "damaged or cut short");
  std::string wrong_sum = packed;
  wrong_sum[packed.size() - 6] ^= 1;
  CHECK_REFUSED(read_bytes(wrong_sum), "damaged or cut short");
}

TEST_CASE("a packed file past the limit is refused long before its end") {
  const std::string member = gzipped(std::string(8U << 20U, 'x'));
  std::string packed;
  for (int i = 0; i < 40; ++i) packed += member;
  // Unpacking up to the limit would meet this first.
  packed.replace(5 * member.size(), 4, "junk");
  CHECK_REFUSED(read_bytes(packed, {.most_bytes = 100U << 20U}),
                "unpacked, the file is larger than the limit of 100 MiB");
}

TEST_CASE("other formats are named") {
  CHECK_REFUSED(read_bytes("PAR1\x15\x04"), "pandas.read_parquet");
  CHECK_REFUSED(read_bytes(gzipped(std::string("X\n\0\0\0\3", 6))), "R data");
  CHECK_REFUSED(read_bytes("BZh91AY&SY"), "bunzip2");
  CHECK_REFUSED(read_bytes("[{\"id\": 1}]", {.kept = {"id"}}), "this file is JSON");
}

TEST_CASE("columns read in pieces are those of the whole table, on the same lines") {
  std::mt19937 random(1);
  const std::vector<std::string> remarks{"", "caf\u00E9", "\"two\r\nlines\"", "\"a;\"\"b\"\"\"",
                                         std::string(900, 'z')};
  std::string text = "A title\r\n\r\nId;Remark;X;Other\r\n";
  std::string plain = "A title\n\nId;Remark;X;Other\n";
  for (int row = 0; text.size() < 9U << 20U; ++row) {
    std::string line = fmt::format("#{};{};{},5;{}\r\n{}", row, remarks[random() % 5], row,
                                   remarks[random() % 5], random() % 50 == 0 ? "# note\r\n" : "");
    text += line;
    std::erase(line, '\r');
    plain += line;
  }
  const Table whole(plain, "t", {"id", "x"}, {});
  const Table narrow(read_bytes(text, {.kept = {"id", "x"}}), {"id", "x"}, {});
  CHECK(narrow.columns() == std::vector<std::string>{"id", "x"});
  REQUIRE(narrow.rows() == whole.rows());
  CHECK(narrow.levels(0).labels == whole.levels(0).labels);
  CHECK(narrow.numbers(1) == whole.numbers(2));
  CHECK(narrow.where(narrow.rows() - 1).line == whole.where(whole.rows() - 1).line);
}

TEST_CASE("passing over columns changes no row, however odd") {
  std::mt19937 random(1);
  const std::vector<std::string> cells{"",       "",     " ", "7", "a longer cell of text",
                                       "\u00AC", "\"q\""};
  for (int trial = 0; trial < 200; ++trial) {
    std::string text = "a,b,id,c,d,e,x,f,g\n";
    for (int row = 0; row < 4; ++row) {
      for (std::size_t count = random() % 11; count-- > 0;)
        text += cells[random() % cells.size()] + (count > 0 ? "," : "");
      text += '\n';
    }
    const auto outcome = [&](const std::vector<std::string>& kept) {
      std::vector<std::string> seen;
      const std::string error = test::error_from([&] {
        const Table table(read_bytes(text, {.kept = kept}), {"id", "x"}, {});
        for (std::size_t row = 0; row < table.rows(); ++row) {
          for (const std::size_t column : {table.column("id"), table.column("x")})
            seen.push_back(table.is_missing(row, column) ? "" : table.text(row, column));
        }
      });
      seen.push_back(error.substr(error.find(':') + 1));
      return seen;
    };
    CHECK_MESSAGE(outcome({"id", "x"}) == outcome({}), text);
  }
}

TEST_CASE("a file without a header takes its names, if they fit") {
  const TableRequest request{.names = {.listed = {"ID", "X", "Y"}}};
  CHECK(*read_bytes("1\tx\t.\n2\tb\t\n", request).text == "id\tx\ty\n1\tx\t.\n2\tb\t\n");
  CHECK(*read_bytes("x,id\n1,2\n", request).text == "x,id\n1,2\n");
  CHECK_REFUSED(read_bytes("1\t2\n", request),
                "table:1: the file has no header, and this row has 2");
  CHECK_REFUSED(read_bytes("1,2,3\n1,2,3,4\n", request), "table:2: the file has no header");
  CHECK_REFUSED(read_bytes("1,2,3\n1,2\n", request), "table:2: the file has no header");
}

}  // namespace ktm::io
