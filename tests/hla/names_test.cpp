// The parser of typings, and the bundled table against OPTN's own.
#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "hla/typing.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

const Equivalences& us_names() {
  static const auto names = test::scenario_with({}, "us-2024").model.hla.equivalences;
  return *names;
}

HlaName named(const std::string& text) {
  const auto name = parse_hla_name(text);
  REQUIRE_MESSAGE(name, text);
  return name.value_or(HlaName{});
}

// Copies have "+" between them, their alternatives "/", and other genotypes "|".
std::string read_as(const std::string& text, std::optional<HlaLocus> locus = std::nullopt) {
  const Typing typing = parse_typing(text, locus, us_names());
  if (!typing.fault.empty()) return "refused";
  const auto show = [](const std::vector<GeneCopy>& genotype) {
    std::vector<std::string> copies;
    for (const GeneCopy& copy : genotype) {
      std::vector<std::string> names;
      for (const HlaName& name : copy) names.push_back(to_string(name));
      copies.push_back(fmt::format("{}", fmt::join(names, "/")));
    }
    return fmt::format("{}", fmt::join(copies, "+"));
  };
  std::string shown = show(typing.copies);
  for (const auto& other : typing.other_genotypes) shown += "|" + show(other);
  return shown;
}

// By locus, the rows of one of OPTN's tables. Each is its words, the first cell's first.
std::map<std::string, std::vector<std::vector<std::string>>> optn_rows(const std::string& name) {
  std::ifstream file(std::string(KTM_DATA_DIR "/tests/data/hla/") + name);
  std::map<std::string, std::vector<std::vector<std::string>>> rows;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::ranges::replace(line, ',', ' ');
    std::istringstream words(line);
    std::string locus;
    words >> locus;
    std::vector<std::string>& row = rows[locus].emplace_back();
    for (std::string word; words >> word;) row.push_back(word);
  }
  return rows;
}

HlaName at_locus(const std::string& locus, const std::string& word) {
  const auto name = parse_hla_name(word, parse_hla_locus(locus));
  REQUIRE_MESSAGE(name, locus, word);
  return name.value_or(HlaName{});
}

}  // namespace

TEST_CASE("a typing is read in every notation") {
  const std::map<std::string, std::string> cases{
      {"A2, b44;Cw7  DQ7", "A2+B44+Cw7+DQ7"},
      {"HLA-A*02:01:01:02L", "A*02:01"},
      {"A*0201 A*020101 A201", "A*02:01+A*02:01+A*02:01"},
      {"B*15:01:01G B*15:01P", "B*15:01G+B*15:01P"},
      {"A*24:09N DRB4*01:03:01:02N", "A*24:09N+DRB4*01:03N"},
      {"B*15:XX B*15 B*15:ABCD", "B*15+B*15+B*15"},
      {"A24(9) B15(62)", "A24+B15"},
      {"Bw4 Bw62 DR51/52 DR103", "Bw4+B62+DR51+DR52+DR103"},
      {"DQA1*05:01 DPB1*104:01 DP4 DPA1*02", "DQA1*05:01+DPB1*104:01+DPB1*04+DPA1*02"},
      {"A*02:01/05", "A*02:01/A*02:05"},
      {"A1/A2", "A1+A2"},
      {"A*01:01/A*01:02+A*02:01^DRB1*03:01~DRB3*01:01",
       "A*01:01/A*01:02+A*02:01+DRB1*03:01+DRB3*01:01"},
      {"A*01:01+A*02:01|A*01:02+A*02:05^B*08:01", "A*01:01+A*02:01+B*08:01|A*01:02+A*02:05"},
      {"DRB3*01:01?DRB4*01:01", "DRB3*01:01|DRB4*01:01"}};
  for (const auto& one : cases) CHECK_MESSAGE(read_as(one.first) == one.second, one.first);
  CHECK(read_as("2.0", HlaLocus::a) == "A2");
  CHECK(read_as("15(62)", HlaLocus::b) == "B62");
}

TEST_CASE("a character that is not accounted for refuses the typing") {
  for (const char* text :
       {"27", "A2x", "A*02:01+", "+A2", "A*02:", "A*02:01:01:01:01", "A2B7", "A0", "A*02:01Z",
        "A24(10)", "A24(9", "A2 (weak)", "A*02:01#", "X7", "A2++A3"})
    CHECK_MESSAGE(read_as(text) == "refused", text);
}

TEST_CASE("every pair of an antibody and a donor in OPTN's tables is decided as they say") {
  // Where our copy of a row is plainly cut short. The bundled table's `status` marks each.
  const std::set<std::string> repairs{"B12 45:01P", "DR5 11:03",  "DR6 14:54",
                                      "C04 04",     "C04 04:01P", "C04 04:01",
                                      "C04 04:03",  "C04 04:04",  "C04 04:07"};
  std::map<bool, int> pairs;
  std::vector<std::string> wrong;
  for (const auto& [locus, rows] : optn_rows("optn-2025-unacceptable.csv")) {
    std::set<std::string> donors;
    for (const auto& row : rows) donors.insert(row.begin(), row.end());
    for (const auto& row : rows) {
      const auto antibody = us_names().antibody(at_locus(locus, row.front()));
      for (const std::string& donor : donors) {
        const std::string pair = locus + row.front() + " " + donor;
        const bool is_forbidden = std::count(row.begin() + 1, row.end(), donor) > 0;
        ++pairs[is_forbidden];
        if (us_names().excludes(antibody, at_locus(locus, donor)) !=
            (is_forbidden || repairs.contains(pair)))
          wrong.push_back(pair);
      }
    }
  }
  CHECK(fmt::format("{}", fmt::join(wrong, "; ")) == "");
  MESSAGE(pairs[true], " forbidden and ", pairs[false], " permitted pairs");
  CHECK(pairs[true] > 1069);
  CHECK(pairs[false] > 50'000);
}

TEST_CASE("two names match just if they share a row of OPTN's tables") {
  int names = 0;
  for (const auto& [locus, rows] : optn_rows("optn-2025-matching.csv")) {
    std::set<HlaName> antigens;
    for (const auto& row : rows) {
      const HlaName antigen = us_names().antigen_of(at_locus(locus, row.front()));
      CHECK_MESSAGE(antigens.insert(antigen).second, row.front());
      for (const std::string& word : row) {
        CHECK_MESSAGE(us_names().antigen_of(at_locus(locus, word)) == antigen, word);
        ++names;
      }
    }
  }
  CHECK(names > 400);
}

TEST_CASE("what no table knows errs on the side of excluding the donor") {
  const auto excludes = [](const char* antibody, const char* donor) {
    return us_names().excludes(us_names().antibody(named(antibody)), named(donor));
  };
  CHECK_FALSE(us_names().knows(named("B*15:999")));
  for (const char* antibody : {"B62", "B72", "B15", "B*15:17"}) {
    CHECK(excludes(antibody, "B*15:999"));
    CHECK(excludes(antibody, "B*15:XX"));
  }
  for (const char* donor : {"B62", "B72", "B*15:01", "B15"}) CHECK(excludes("B*15:999", donor));
  CHECK_FALSE(excludes("B7", "B*15:999"));
  CHECK_FALSE(excludes("B*15:999", "B7"));
  CHECK(excludes("A*02:01", "A*02:01:01G"));
  CHECK_FALSE(excludes("A*02:07", "A*02:01:01G"));
}

}  // namespace ktm
