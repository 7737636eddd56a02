#include <doctest/doctest.h>

#include "io/text/table.hpp"
#include "io/text/text_file.hpp"
#include "io/text/yaml.hpp"
#include "support/scenarios.hpp"

namespace ktm::io {
namespace {

using namespace std::string_literals;

std::vector<std::string> cells_of(const std::string& text) {
  const Table table(text, "t.csv", {"blood_type", "p"});
  std::vector<std::string> cells;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    cells.push_back(table.text(row, table.column("blood_type")));
    cells.push_back(std::to_string(table.number(row, table.column("p"))));
  }
  return cells;
}

}  // namespace

TEST_CASE("text is decoded from what editors save") {
  for (const std::string& bytes : {"a\n\xC3\xA9\n"s,
                                   "\xEF\xBB\xBF"
                                   "a\r\n\xC3\xA9\r\n"s,
                                   "a\r\xE9\r"s,
                                   "\xFF\xFE"
                                   "a\0\r\0\n\0\xE9\0\n\0"s,
                                   "\xFE\xFF\0a\0\n\0\xE9\0\n"s, "a\0\n\0\xE9\0\n\0"s}) {
    CHECK(decode_text(bytes, "f") == "a\n\xC3\xA9\n");
  }
  CHECK_REFUSED(decode_text("\xC3\xA9\n\xE9\n", "f"), "f:2: this line is in another encoding");
  CHECK_REFUSED(decode_text("PK\x03\x04...", "f.xlsx"), "save it as CSV");
  CHECK_REFUSED(decode_text("abc\0\0\0"s, "f"), "save it as UTF-8");
  CHECK_REFUSED(decode_text("\xFF\xFE"
                            "a\0b"s,
                            "f"),
                "damaged");
}

TEST_CASE("a table reads the same however it was saved") {
  const std::vector<std::string> clean = cells_of("blood_type,p\nO,0.25\nA,1.500\n");
  CHECK(clean == std::vector<std::string>{"O", "0.250000", "A", "1.500000"});
  for (const char* text : {"blood_type;p\nO;0,25\nA;1,500", "blood_type\tp\nO\t0.25\nA\t1.5\n",
                           "sep=;\nblood_type;p\nO;0.25\nA;1.5\n",
                           "Blood types, 1995\n\n Blood Type , P ,,\n O , .25 ,,\n,,,\n# a note, "
                           "with commas\nA,15e-1\n\n",
                           "\"p\",\"note\",\"blood_type\"\n\"0,25\",\"say \"\"a\"\",\nor "
                           "b\",\"O\"\n\"1,5\",,\"A\"\n"}) {
    CHECK_MESSAGE(cells_of(text) == clean, std::string(text));
  }
}

TEST_CASE("a typographic minus is a minus") {
  CHECK(cells_of("blood_type,p\nO,\u22120.5\n") == cells_of("blood_type,p\nO,-0.5\n"));
}

TEST_CASE("a table that leaves doubt is refused, by line") {
  CHECK_REFUSED(cells_of("blood_type,p\nO,0.25\nA,0,75\n"), "t.csv:3: this row has 3 cells");
  CHECK_REFUSED(cells_of("blood_type;p\nO;1,500\n"), "t.csv:2: column 'p' is '1,500'");
  CHECK_REFUSED(cells_of("blood_type;p\nO;1.500\nA;0,5\n"), "t.csv:2: column 'p' is 1.500");
  CHECK_REFUSED(cells_of("blood_type;p\nO;1.5\nA;0,5\n"), "t.csv:3: column 'p' is '0,5'");
  CHECK_REFUSED(cells_of("blood_type,p\n\"O\n\",1\nA\n"), "t.csv:4: column 'p' is empty");
  CHECK_REFUSED(cells_of("blood_type,p\n\"O,1\nA,1\n"), "t.csv:2: a quote opens");
  CHECK_REFUSED(cells_of("blood_type,p,P\nO,1,1\n"), "two columns 'p'");
  CHECK_REFUSED(cells_of("blood_type,share\nO,1\n"), "lacks the column 'p'");
  CHECK_REFUSED(cells_of("p,blood_type\n#N/A,O\n"), "t.csv:2: column 'p' is '#N/A'");
  CHECK_REFUSED(cells_of("O,1\n"), "no header");
}

TEST_CASE("YAML merges, and keeps scalars as they were typed") {
  const Yaml root = parse_yaml("base: &b {x: 010, y: no}\nother:\n  y: 1e5\n  <<: *b\n---\n", "f");
  CHECK(root.find("other")->find("x")->text == "010");
  CHECK(root.find("other")->find("y")->text == "1e5");
  CHECK(root.find("other")->children.size() == 2);
  CHECK(parse_yaml("a:\n\u00A0 b:\u00A01\n", "f").find("a")->find("b")->text == "1");
}

TEST_CASE("YAML that would be misread is refused") {
  CHECK_REFUSED(parse_yaml("a: 1\nb: 2\na: 3\n", "f"),
                "f:3:1: duplicate key 'a', first given on line 1");
  CHECK_REFUSED(parse_yaml("a: 1\n---\na: 2\n", "f"), "second YAML document");
  CHECK_REFUSED(parse_yaml("a:\n\tb: 1\n", "f"), "f:2:1: this line is indented with a tab");
  CHECK_REFUSED(parse_yaml("```yaml\na: 1\n```\n", "f"), "Markdown fence");
  CHECK_REFUSED(parse_yaml("when: ! candidate.sensitized\n", "f"), "write 'not'");
  CHECK_REFUSED(parse_yaml("a: &x [*x]\n", "f"), "inside its own anchor");
  CHECK_REFUSED(parse_yaml("a: [1, 2\nb: 3\n", "f"), "close the { or [");
}

}  // namespace ktm::io
