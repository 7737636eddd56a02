#include "support/random_policy.hpp"

#include <fmt/format.h>

namespace ktm::test {

std::string random_expression(Dice& dice, const std::vector<std::string>& names, int depth,
                              bool risky) {
  if (depth == 0) return dice.pick(names);
  // Each @ is an expression, and each # a constant.
  const std::vector<std::string> safe{"(@ + @)",
                                      "(@ - @)",
                                      "(@ * @)",
                                      "(# * @)",
                                      "(@ + #)",
                                      "(# - @)",
                                      "(@ / 3)",
                                      "-@",
                                      "abs(@ - #)",
                                      "floor(@)",
                                      "min(@, @)",
                                      "max(@, #, @)",
                                      "if(@ > #, @, @)",
                                      "if(@ <= @, #, @)",
                                      "(@ < @)",
                                      "(@ >= #)",
                                      "(@ == @)",
                                      "(@ != #)",
                                      "(@ > # and @ < #)",
                                      "(@ or not @)",
                                      "log(1 + abs(@))",
                                      "exp(-abs(@) / 10)",
                                      "(@ / (1 + abs(@)))",
                                      "step(@, [0.5, 2, 45], [#, #, #, #])",
                                      "linear(@, [0, 1.5, 60], [#, #, #])",
                                      "lookup(min(floor(abs(@)), 2), [#, #, #])",
                                      "(min(abs(@), 9) ^ 2)",
                                      "(2 ^ min(@, 3))"};
  const std::vector<std::string> unsafe{"(@ / @)",
                                        "log(@)",
                                        "exp(@ * 20)",
                                        "(@ ^ 0.5)",
                                        "lookup(@, [#, #, #])",
                                        "if(@ > 0, log(@), 0)"};
  std::string text;
  for (const char c : dice.pick(risky && dice.one_in(3) ? unsafe : safe)) {
    if (c == '@') {
      text += random_expression(dice, names, static_cast<int>(dice.below(depth)), risky);
    } else {
      text += c == '#' ? dice.pick({"0", "1", "2", "0.3", "-1.5", "7", "50"}) : std::string(1, c);
    }
  }
  return text;
}

Policy random_policy(Dice& dice, bool risky, bool geographic,
                     const std::vector<std::string>& further) {
  const std::vector<std::string> waiting{"candidate.years_waiting", "candidate.waiting_rank"};
  std::vector<std::string> own{"candidate.age",
                               "candidate.years_waiting",
                               "candidate.waiting_rank",
                               "candidate.sensitized",
                               "candidate.body_surface_area",
                               "candidate.prior_transplants",
                               "(candidate.race == 'black')"};
  std::vector<std::string> matching{"mismatches.a", "mismatches.b", "mismatches.dr",
                                    "mismatches.abdr", "donor.age"};
  if (geographic) {
    own.insert(own.end(), {"candidate.cpra", "(candidate.cpra > 80)"});
    matching.insert(matching.end(), {"(distance_nm / 500)", "near", "donor.risk"});
  }
  matching.insert(matching.end(), further.begin(), further.end());
  std::vector<std::string> any{"prognostic_index", "(candidate.sex != donor.sex)",
                               "(candidate.blood_type == donor.blood_type)"};
  any.insert(any.end(), own.begin(), own.end());
  any.insert(any.end(), matching.begin(), matching.end());

  // Policies of these kinds take different paths through the compiler.
  const std::vector<std::vector<std::vector<std::string>>> kinds{
      {waiting}, {own}, {own, matching}, {own, matching, any}, {any}};
  const auto& vocabularies = kinds[dice.below(kinds.size())];
  const auto expression = [&](int deepest) {
    const auto& names = vocabularies[dice.below(vocabularies.size())];
    return random_expression(dice, names, static_cast<int>(dice.below(deepest + 1)), risky);
  };

  Policy policy{"random"};
  if (geographic) policy.definitions = {{"near", {"distance_nm <= 400", "near"}}};
  policy.blood_rule = dice.one_in(2) ? identical_blood_rule() : compatible_blood_rule();
  const std::size_t tiers = dice.one_in(2) ? 0 : dice.below(4);
  for (std::size_t i = 0; i < tiers; ++i) {
    std::string when = expression(1);
    when += dice.pick({" == 0", " > 1", " < 0.5", " > 60", " > 1e9"});
    policy.tiers.push_back({fmt::format("tier-{}", i), expr::Source{when, "when"}});
  }
  if (tiers > 0 && !dice.one_in(3)) policy.tiers.push_back({"rest"});
  for (std::size_t i = dice.below(5); i > 0; --i)
    policy.points.push_back({fmt::format("term_{}", i), {expression(3), "points"}});
  if (dice.one_in(4)) {
    // A single product is bounded in its own way.
    std::string product = dice.pick({"2", "exp(-prognostic_index)", "(2 - mismatches.dr)", "-1"});
    for (std::size_t i = 1 + dice.below(3); i > 0; --i) {
      const std::string factor = expression(1);
      const std::string opening = dice.pick({" * (", " * abs(", " * exp(-0.1 * ", " / (1 + 2 ^ -"});
      product += opening + "min(" + factor + ", 99))";
    }
    policy.points = {{"product", {product, "points"}}};
  }
  return policy;
}

}  // namespace ktm::test
