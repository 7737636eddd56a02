#include "ktm/core/people.hpp"

#include <doctest/doctest.h>

#include <set>

namespace ktm {

TEST_CASE("mismatches are the donor's distinct antigens that the candidate lacks") {
  for (int code = 0; code < 256; ++code) {
    const auto digit = [code](int place) {
      return static_cast<Antigen>((code >> (2 * place)) & 3);
    };
    Hla donor{};
    Hla candidate{};
    donor[1] = {digit(0), digit(1)};
    candidate[1] = {digit(2), digit(3)};
    std::set<Antigen> foreign{digit(0), digit(1)};
    foreign.erase(digit(2));
    foreign.erase(digit(3));
    CHECK(mismatches(donor, candidate, 1) == static_cast<int>(foreign.size()));
    CHECK(total_mismatches(donor, candidate) == static_cast<int>(foreign.size()));
  }
}

TEST_CASE("an antigen has one spelling") {
  for (const char* text : {"A2", "a2", "2", "02", "A02", "HLA-A2", "A*02:01", "02:01"}) {
    CHECK(normalise_antigen(0, text) == "A2");
  }
  CHECK(normalise_antigen(2, "DRB1*15:01") == "DR15");
  for (const char* text : {"", "B7", "A", "0", "2x"}) CHECK_FALSE(normalise_antigen(0, text));
}

TEST_CASE("blood types are read as people type them") {
  CHECK(parse_blood_type("0") == BloodType::o);
  CHECK(parse_blood_type("o") == BloodType::o);
  CHECK(parse_blood_type("A+") == BloodType::a);
  CHECK(parse_blood_type("ab-") == BloodType::ab);
  CHECK_FALSE(parse_blood_type("C"));
}

}  // namespace ktm
