#include "hla/typing.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "ktm/core/error.hpp"

namespace ktm {
namespace {

constexpr std::string_view gl_operators = "/~+|^?";
constexpr std::string_view list_separators = " \t\r\n,;";

class TypingParser {
 public:
  TypingParser(std::string_view text, std::optional<HlaLocus> locus,
               const Equivalences& equivalences)
      : text_(text), lowered_(lower_case(text)), locus_(locus), equivalences_(&equivalences) {
    // A no-break space has two bytes, and positions must stay those of the text.
    for (std::size_t at = 0; (at = lowered_.find("\u00A0", at)) != std::string::npos;)
      lowered_.replace(at, 2, "  ");
  }

  Typing parse() {
    skip_separators();
    for (char joint = '+'; position_ < lowered_.size();) {
      if (!take_item(joint)) break;
      const std::size_t end_of_item = position_;
      skip_separators();
      if (position_ == lowered_.size()) break;
      joint = '+';
      if (gl_operators.find(lowered_[position_]) != std::string_view::npos) {
        joint = lowered_[position_++];
        skip_separators();
        if (position_ == lowered_.size())
          typing_.fault = fmt::format("ends in '{}', so it may have been cut short", joint);
      } else if (position_ == end_of_item) {
        refuse_item();
        break;
      }
    }
    return std::move(typing_);
  }

 private:
  std::string_view rest() const { return std::string_view(lowered_).substr(position_); }

  void skip_separators() {
    position_ = std::min(lowered_.find_first_not_of(list_separators, position_), lowered_.size());
  }

  bool refuse_item(std::string_view why = "which is no HLA name") {
    const std::size_t end = lowered_.find_first_of(" \t\r\n,;/~+|^?", position_);
    const std::size_t length = std::max<std::size_t>(end - item_start_, 1);
    typing_.fault = fmt::format("has {}, {}", in_quotes(text_.substr(item_start_, length)), why);
    return false;
  }

  std::optional<HlaName> take_name(std::optional<HlaLocus> locus) {
    std::string_view text = rest();
    const auto name = take_hla_name(text, locus);
    position_ = lowered_.size() - text.size();
    return name;
  }

  // In "A*02:01/05" the 05 is a second field, and in "DR51/52" the 52 is at the locus before it.
  std::optional<HlaName> take_name_after_slash() {
    if (previous_.has_two_fields()) {
      const std::string_view word = rest().substr(0, rest().find_first_of(" \t\r\n,;/~+|^?("));
      const auto digits = std::ranges::find_if_not(word, is_digit) - word.begin();
      if (digits > 0 && digits < 4 && word.find(':') == std::string_view::npos) {
        position_ += word.size();
        return parse_hla_name(fmt::format("{}:{}", previous_.first, word), previous_.locus);
      }
    }
    const bool is_dr5x = previous_.first == 0;
    return take_name(is_dr5x ? HlaLocus::dr : previous_.locus);
  }

  // Of "A24(9)" or "B15(62)", the finer name.
  bool take_brackets(HlaName& name) {
    const std::size_t bracket = rest().find_first_not_of(' ');
    if (bracket == std::string_view::npos || rest()[bracket] != '(') return true;
    position_ += bracket + 1;
    const auto other = take_name(name.locus);
    if (!other || !rest().starts_with(')')) return refuse_item();
    ++position_;
    const auto covers = [this](const HlaName& coarse, const HlaName& fine) {
      return equivalences_->excludes(equivalences_->antibody(coarse), fine, CoarseDonors::by_table);
    };
    if (covers(*other, name)) return true;
    if (!covers(name, *other)) return refuse_item("whose two names do not agree");
    // An antibody keeps its breadth.
    if (locus_) name = *other;
    return true;
  }

  bool take_item(char joint) {
    item_start_ = position_;
    if (joint == '|' || joint == '?') typing_.other_genotypes.emplace_back();
    has_left_first_ = has_left_first_ || joint == '?';
    if (joint == '|' || joint == '?') is_in_other_ = true;
    if (joint == '^' && !has_left_first_) is_in_other_ = false;
    // A dash stands where a homozygote has no second antigen.
    if (rest().starts_with('-') && joint != '|' && joint != '?') {
      ++position_;
      follows_name_ = false;
      return true;
    }
    const bool after_slash = joint == '/' && follows_name_;
    auto name = after_slash ? take_name_after_slash() : take_name(locus_);
    if (!name) return refuse_item();
    if (!take_brackets(*name)) return false;
    std::vector<GeneCopy>& genotype =
        is_in_other_ ? typing_.other_genotypes.back() : typing_.copies;
    // Between antigens, as in "A1/A2", laboratories mean "and" by a slash.
    const bool is_alternative = after_slash && name->locus == previous_.locus &&
                                name->kind != HlaName::Kind::antigen &&
                                previous_.kind != HlaName::Kind::antigen;
    if (!is_alternative) genotype.emplace_back();
    genotype.back().push_back(*name);
    previous_ = *name;
    follows_name_ = true;
    return true;
  }

  std::string_view text_;
  std::string lowered_;
  std::optional<HlaLocus> locus_;
  const Equivalences* equivalences_;
  std::size_t position_ = 0;
  std::size_t item_start_ = 0;
  HlaName previous_;
  bool follows_name_ = false;
  bool is_in_other_ = false;     // a "|" holds until the next "^"
  bool has_left_first_ = false;  // a "?" holds until the end
  Typing typing_;
};

}  // namespace

std::vector<HlaName> Typing::names() const {
  std::vector<HlaName> all;
  const auto add = [&all](const std::vector<GeneCopy>& genotype) {
    for (const GeneCopy& copy : genotype) all.insert(all.end(), copy.begin(), copy.end());
  };
  add(copies);
  for (const auto& genotype : other_genotypes) add(genotype);
  return all;
}

Typing parse_typing(std::string_view text, std::optional<HlaLocus> locus,
                    const Equivalences& equivalences) {
  return TypingParser(text, locus, equivalences).parse();
}

}  // namespace ktm
