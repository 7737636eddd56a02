#include "io/text/table.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "support/scenarios.hpp"

namespace ktm::io {
namespace {

Table data(const std::string& text, TableFormat format = {}) {
  return {text, "t.csv", {"id", "x"}, std::move(format)};
}

std::vector<double> dates_of(const std::string& rows, const std::string& format = "") {
  const DateFormat dates = format.empty() ? DateFormat{} : read_date_format(format, {}, "it");
  return data("x;id\n" + rows, {.dates = dates}).dates(0);
}

std::string notes_of(const Table& table) {
  std::vector<std::string> notes;
  table.give_notes(notes);
  return fmt::format("{}", fmt::join(notes, "\n"));
}

// By `date -ud 2020-04-03 +%s`, over 86400.
constexpr double third_of_april = 18355;

}  // namespace

TEST_CASE("a date reads the same however it is spelled") {
  for (const char* text :
       {"2020-04-03", "2020/4/3", "2020.04.03", "20200403", "3 April 2020", "03APR2020",
        "3-Apr-2020", "Apr 3, 2020", "april 3 2020", "2020-04-03T00:00:00Z", "2020-04-03 00:00",
        "2020-04-03 12:00:00 AM", "03APR2020:00:00:00.000", "2020-04-03T02:00:00+02:00"}) {
    CHECK_MESSAGE(dates_of(text) == std::vector{third_of_april}, std::string(text));
  }
  CHECK(dates_of("2020-04-03 6:00 PM") == std::vector{third_of_april + 0.75});
  CHECK(dates_of("1969-12-31\n2000-02-29") == std::vector<double>{-1, 11016});
  CHECK(format_date(third_of_april + 0.9) == "2020-04-03");
}

TEST_CASE("the order of day and month is stated or shown, and never guessed") {
  CHECK_REFUSED(dates_of("04/04/2020\n03/04/2020"),
                "t.csv:3: column 'x' is '03/04/2020', which may be 2020-04-03 or 2020-03-04");
  CHECK(dates_of("03/04/2020", "DD/MM/YYYY")[0] == third_of_april);
  CHECK(dates_of("4/3/2020", "MM/DD/YYYY")[0] == third_of_april);
  CHECK(dates_of("3.4.2020\n13.4.2020")[0] == third_of_april);
  CHECK(dates_of("4/3/2020\n4/13/2020")[0] == third_of_april);
  CHECK_REFUSED(dates_of("13/4/2020\n4/13/2020"),
                "t.csv:3: column 'x' is '4/13/2020', which is no");
  CHECK_REFUSED(dates_of("13/4/2020", "MM/DD/YYYY"), "no date with the month first");
  CHECK(dates_of("03.04.2020", "%d.%m.%Y")[0] == third_of_april);
  CHECK_REFUSED(read_date_format("american", {}, "it"), "give DD/MM/YYYY");
}

TEST_CASE("day numbers and years of two digits are dates once their origin is stated") {
  // 1960 and 1899-12-30 lie 3653 and 25569 days before 1970, and 1582-10-14 lies 12219379200 s.
  for (const auto& [text, format] : {std::pair{"22008", "sas"},
                                     {"22008.0", "Stata"},
                                     {"43924", "excel"},
                                     {"18355", "r"},
                                     {"13805251200", "spss"},
                                     {"2", "days since 2020-04-01"},
                                     {"1585872000", "seconds since 1970-01-01"},
                                     {"04/03/2020", "MM/DD/YYYY or sas"},
                                     {"20200403", "sas"},
                                     {"03APR20", "DDMONYY"},
                                     {"4/3/20", "%m/%d/%y"},
                                     {"20-04-03", "YY-MM-DD"}}) {
    const std::string name = format;
    CHECK_MESSAGE(dates_of(text, name) == std::vector{third_of_april}, name);
  }
  CHECK(format_date(dates_of("03APR40", "DDMONYY")[0]) == "1940-04-03");
  CHECK(format_date(dates_of("03APR35", "DDMONYY from 1930")[0]) == "1935-04-03");
  CHECK_REFUSED(dates_of("21929"), "2020-01-15 in SAS or Stata, 1960-01-14 in a spreadsheet");
  CHECK_REFUSED(dates_of("15JAN20"), "such as DDMONYY");
  CHECK_REFUSED(dates_of("1", "sas or excel"), "it is 'sas or excel'");
}

TEST_CASE("the missing values of pandas, SAS, Stata and databases are no levels") {
  const Table table = data("id,x\n1,<NA>\n2,.a\n3,.Z\n4,._\n5,NaT\n6,\\N\n7,#NULL!\n8,Nat\n9,.5\n");
  CHECK(table.levels(1).labels == std::vector<std::string>{"Nat", ".5"});
}

TEST_CASE("labels that print alike are one") {
  const Table table = data(
      "id,x\n1,Orl\u00E9ans\n2,Orle\u0301ans\n3,West "
      "End\n4,West\u00A0End\n5,West\u202FEnd\u200B\n");
  CHECK(table.levels(1).labels == std::vector<std::string>{"Orl\u00E9ans", "West End"});
  CHECK(data("id,x\n\uFF21,\uFF11\uFF0E\uFF15\n").number(0, 1) == 1.5);
  CHECK(table.choice(0, 1, {"Nord", "Orle\u0301ans"}) == 1);
}

TEST_CASE("stray quotes swallow no rows") {
  const Table tabs = data("id\tx\na\t\"SEE CHART\nb\t\nc\t5 FT 2\"\nd\t\"OPEN\n");
  CHECK(tabs.levels(0).labels == std::vector<std::string>{"a", "b", "c", "d"});
  CHECK(notes_of(tabs).ends_with("stray quote, which is read as text: 2, the first on line 2"));
  CHECK(data("id\tx\ty\n\"a\t2\"\t3\n").number(0, 2) == 3);
  CHECK_REFUSED(data("id,x\na,\"SEE CHART\nb,\nc,5 FT 2\"\n"),
                "t.csv:2: a quote opens in this row and closes on line 4");
  const Table remark = data("id,x\na,\"two\nlines\"\nb,1\n");
  CHECK(remark.cell(0, 1) == "two\nlines");
  CHECK(notes_of(remark).ends_with("the first on lines 2 to 3"));
}

TEST_CASE("R's write.table is read with its spaces and row names") {
  for (const char* text : {"\"id\" \"x\"\n\"a b\" 1.5\n\"c\" NA\n",
                           "\"id\" \"x\"\n\"1\" \"a b\" 1.5\n\"2\" \"c\" NA\n",
                           "\"id\"\t\"x\"\n\"7\"\t\"a b\"\t1.5\n\"9\"\t\"c\"\tNA\n",
                           "\"id\",\"x\"\n\"1\",\"a b\",1.5\n\"2\",\"c\",NA\n"}) {
    const Table table = data(text);
    CHECK(table.levels(table.column("id")).labels == std::vector<std::string>{"a b", "c"});
    CHECK(table.number(0, table.column("x")) == 1.5);
  }
  CHECK_REFUSED(data("id x\n1 a 2\n"), "row.names = FALSE");
  CHECK_REFUSED(data("id x y\na 2\n"), "write NA for an empty cell");
}

TEST_CASE("a decimal mark is proven only for its own column") {
  CHECK_REFUSED(data("id;x\n1,2;1,500\n").numbers(1), "its comma may not be a decimal one");
  CHECK_REFUSED(data("id;x\n1.25;3.821\n").numbers(1), "its point may group thousands");
  CHECK_REFUSED(data("id\tx\n1,25\t3.821\n").numbers(1), "its point may group thousands");
  CHECK(data("id;x\na;1,500\n", {.decimal_mark = DecimalMark::comma}).number(0, 1) == 1.5);
  CHECK(data("id;x\na;3.821\n", {.decimal_mark = DecimalMark::point}).number(0, 1) == 3.821);
}

TEST_CASE("what is no date is refused") {
  for (const char* text : {"2021-02-29", "2020-13-01", "3/4/20", "20-04-03", "2020-04", "soon",
                           "2020-04-03 25:00", "2020-04-03x", "Apr May 2020", "2020-04-259"}) {
    CHECK_REFUSED(dates_of(text), "which is no date");
  }
  CHECK_REFUSED(dates_of("43924"), "format the column");
  CHECK_REFUSED(dates_of("NA"), "is missing");
}

TEST_CASE("missing values are known by their usual spellings") {
  const Table table = data("id,x\na,\nb,NA\nc,.\nd,n/a\ne,#N/A\nf,NaN\ng,NULL\nh,998\ni\nj,2\n",
                           {.missing = {"998"}});
  const std::vector<double> values = table.numbers(1, any_number, Table::Missing::as_nan);
  REQUIRE(values.size() == 10);
  CHECK(std::ranges::count_if(values, [](double value) { return std::isnan(value); }) == 9);
  CHECK(values.back() == 2);
  CHECK_REFUSED(table.numbers(1), "t.csv:2: column 'x' is empty");
  CHECK_REFUSED(table.number(7, 1), "t.csv:9: column 'x' is 998, which stands for missing");
}

TEST_CASE("a text column gives its levels") {
  const Table::Levels levels = data("id,x\n1,b\n2,a\n3,NA\n4,b\n").levels(1);
  CHECK(levels.labels == std::vector<std::string>{"b", "a"});
  CHECK(levels.of_row == std::vector<std::uint32_t>{0, 1, Table::Levels::missing, 0});
}

TEST_CASE("no row of a data file vanishes") {
  CHECK(data("# a note\nid,x\n#12,1\n#a,2\n# another\n").rows() == 2);
  CHECK_REFUSED(data("id,x\n\"a,1\nb,2\n\"c,3\n"), "t.csv:2: a quote opens");
  CHECK_REFUSED(data("id,x\na,1\n\""), "t.csv:3: a quote opens");
  CHECK_REFUSED(data("id,x\na,1" + std::string(5000, ',') + "z\n"), "this row has");
  CHECK(data("id,x\na,1" + std::string(5000, ',') + "\n").rows() == 1);
}

TEST_CASE("two tables in one file are refused, and two rows of headings are not") {
  CHECK_REFUSED(Table("id,x\na,1\nid,x,y\nb,2,3\n", "t.csv", {"id", "x", "y"}),
                "t.csv:3: this is a second header, after that of line 1");
  CHECK(Table("id,x,Other thing\nid,x,y\nb,2,3\n", "t.csv", {"id", "x", "y"}).rows() == 1);
}

TEST_CASE("beside semicolons, a point must show itself to be a decimal one") {
  CHECK_REFUSED(data("id;x\na;865\nb;3.821\n").numbers(1),
                "t.csv:3: column 'x' is 3.821, and beside");
  CHECK(data("id;x\na;8.65\nb;3.821\n").numbers(1) == std::vector{8.65, 3.821});
  CHECK(data("id,x\na,865\nb,3.821\n").numbers(1) == std::vector{865.0, 3.821});
}

TEST_CASE("codes and missing values are known however a number or an accent is written") {
  Table table = data("id,x\na,04\nb,4.0\nc,DÉCÈS\nd,999.0\ne,7\nf\n", {.missing = {"999"}});
  table.add_column("y", 1, {.codes = {{"4", "four"}, {"décès", "death"}}, .otherwise = "other"});
  const Table::Levels levels = table.levels(table.column("y"));
  CHECK(levels.labels == std::vector<std::string>{"four", "death", "other"});
  constexpr std::uint32_t none = Table::Levels::missing;
  CHECK(levels.of_row == std::vector<std::uint32_t>{0, 0, 1, none, 2, none});
  std::vector<std::string> notes;
  table.give_notes(notes);
  table.give_notes(notes);
  REQUIRE(notes.size() == 2);
  CHECK(
      notes[0].starts_with("t.csv: rows with fewer cells than the header: 1, the first on line 7"));
  CHECK(notes[1].ends_with("have no code, and count as 'other': '7'"));
}

TEST_CASE("decimal commas leave text alone") {
  const Table table = data("id;x\n1,5;2,25\n");
  CHECK(table.cell(0, 0) == "1,5");
  CHECK(table.text(0, 1) == "2.25");
  CHECK(table.number(0, 1) == 2.25);
}

TEST_CASE("a column is shown under another name, in other units and codes") {
  Table table = data("id,x,Time On List\n1,M,18\n2,q,6\n3,,x\n");
  table.add_column("years", table.column("time on list"), {.divided_by = 12});
  table.add_column("x", table.column("x"), {.codes = {{"m", "male"}}, .otherwise = "other"});
  CHECK(table.number(0, table.column("years")) == 1.5);
  CHECK(table.levels(table.column("x")).labels == std::vector<std::string>{"male", "other"});
  CHECK_REFUSED(table.numbers(table.column("years")),
                "t.csv:4: column 'time_on_list' (read as 'years') is 'x'");
}

}  // namespace ktm::io
