#include "expr/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <initializer_list>
#include <utility>

#include "core/text.hpp"

namespace ktm::expr {
namespace {

bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_name(char c) { return starts_name(c) || is_digit(c); }
bool is_keyword(std::string_view word) { return word == "and" || word == "or" || word == "not"; }

struct Token {
  enum class Kind : std::uint8_t { number, label, name, symbol, end };
  Kind kind = Kind::end;
  std::string_view text;
  std::size_t offset = 0;
};

// What people bring from other languages and from word processors.
std::string mend_for(std::string_view rest) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 11> habits{{
      {"&", "write 'and'"},
      {"|", "write 'or'"},
      {"!", "write 'not'"},
      {"=", "write '==' to compare"},
      {"?", "write if(condition, then, otherwise)"},
      {"%", "write a share as a fraction, such as 0.2"},
      {"\u2212", "write a plain '-'"},
      {"\u2013", "write a plain '-'"},
      {"\u00D7", "write '*'"},
      {"\u201C", "use straight quotes"},
      {"\u2018", "use straight quotes"},
  }};
  for (const auto& [habit, remedy] : habits) {
    if (rest.starts_with(habit)) return std::string(remedy);
  }
  return "the operators are + - * / ^ == != < <= > >= and or not";
}

class Lexer {
 public:
  explicit Lexer(const Source& source) : source_(source), text_(source.text) {}

  Token next() {
    const std::string_view rest = trimmed(text_.substr(at_));
    if (rest.empty()) return {Token::Kind::end, {}, at_};
    const auto start = static_cast<std::size_t>(rest.data() - text_.data());
    const auto [kind, length] = measure(rest, start);
    at_ = start + length;
    return {kind, rest.substr(0, length), start};
  }

 private:
  std::pair<Token::Kind, std::size_t> measure(std::string_view rest, std::size_t start) const {
    const char first = rest.front();
    if (continues_name(first) || first == '.') {
      const bool number = !starts_name(first);
      std::size_t length = 1;
      for (; length < rest.size(); ++length) {
        const char c = rest[length];
        const bool exponent_sign = number && (c == '+' || c == '-') &&
                                   (rest[length - 1] == 'e' || rest[length - 1] == 'E');
        if (!continues_name(c) && c != '.' && !exponent_sign) break;
      }
      if (number) return {Token::Kind::number, length};
      return {is_keyword(rest.substr(0, length)) ? Token::Kind::symbol : Token::Kind::name, length};
    }
    if (first == '"' || first == '\'') {
      const std::size_t close = rest.find(first, 1);
      if (close == std::string_view::npos) {
        throw error_at(source_, start, "this quote is never closed; add the closing one");
      }
      return {Token::Kind::label, close + 1};
    }
    if (rest.starts_with("**")) throw error_at(source_, start, "unexpected '**'; write '^'");
    for (const std::string_view symbol :
         {"==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "^", "(", ")", "[", "]", ","}) {
      if (rest.starts_with(symbol)) return {Token::Kind::symbol, symbol.size()};
    }
    std::size_t length = 1;
    while (length < rest.size() && (static_cast<unsigned char>(rest[length]) & 0xC0U) == 0x80U) {
      ++length;
    }
    throw error_at(
        source_, start,
        fmt::format("unexpected {}; {}", in_quotes(rest.substr(0, length)), mend_for(rest)));
  }

  const Source& source_;
  std::string_view text_;
  std::size_t at_ = 0;
};

// How tightly each operator binds.
enum Binding : std::uint8_t {
  no_operator,
  disjunction,
  conjunction,
  negation,
  comparison,
  sum,
  product,
  sign,
  power,
};

Binding binding_of(const Token& token) {
  if (token.kind != Token::Kind::symbol) return no_operator;
  if (token.text == "or") return disjunction;
  if (token.text == "and") return conjunction;
  if (token.text == "+" || token.text == "-") return sum;
  if (token.text == "*" || token.text == "/") return product;
  if (token.text == "^") return power;
  return token.text.find_first_of("=<>") == std::string_view::npos ? no_operator : comparison;
}

class Parser {
 public:
  explicit Parser(const Source& source) : source_(source), lexer_(source), token_(lexer_.next()) {}

  Syntax whole() {
    Syntax result = expression(disjunction);
    if (at(",")) fail("unexpected ','; write decimals with a point");
    if (at(")") || at("]")) fail("this bracket was never opened; remove it");
    if (token_.kind != Token::Kind::end) fail("expected an operator before " + described());
    return result;
  }

 private:
  Syntax expression(int loosest) {
    if (++nesting_ > max_expression_depth) fail_too_deep();
    Syntax left = operand();
    while (binding_of(token_) >= loosest) {
      const Binding binding = binding_of(token_);
      Syntax call = take(Syntax::Kind::call);
      adopt(call, std::move(left));
      // Powers group from the right, and may have a signed exponent.
      adopt(call, expression(binding == power ? sign : binding + 1));
      left = std::move(call);
      if (binding == comparison && binding_of(token_) == comparison) {
        fail("comparisons cannot be chained; write 'a < b and b < c'");
      }
    }
    --nesting_;
    return left;
  }

  Syntax operand() {
    if (at("-") || at("+") || at("not")) {
      Syntax call = take(Syntax::Kind::call);
      Syntax inner = expression(call.text == "not" ? negation : sign);
      if (call.text == "+") return inner;
      adopt(call, std::move(inner));
      return call;
    }
    if (at("(")) {
      advance();
      Syntax inner = expression(disjunction);
      expect(")");
      return inner;
    }
    if (at("[")) return with_arguments(take(Syntax::Kind::list), "]");
    if (token_.kind == Token::Kind::number) return number();
    if (token_.kind == Token::Kind::label) {
      Syntax label = take(Syntax::Kind::label);
      label.text = label.text.substr(1, label.text.size() - 2);
      return label;
    }
    if (token_.kind != Token::Kind::name) {
      fail("expected a number, a name or '(', but found " + described());
    }
    Syntax name = take(Syntax::Kind::name);
    if (!at("(")) return name;
    advance();
    name.kind = Syntax::Kind::call;
    return with_arguments(std::move(name), ")");
  }

  Syntax number() {
    const auto value = parse_number(token_.text);
    if (!value) fail(described() + " is no number; write, for example, 2, 0.5, 1e-3 or 2 * x");
    Syntax result = take(Syntax::Kind::number);
    result.number = *value;
    return result;
  }

  Syntax with_arguments(Syntax parent, std::string_view closing) {
    while (!at(closing)) {
      adopt(parent, expression(disjunction));
      if (!at(",")) break;
      advance();
    }
    expect(closing);
    return parent;
  }

  void adopt(Syntax& parent, Syntax child) const {
    parent.depth = std::max(parent.depth, child.depth + 1);
    if (parent.depth > max_expression_depth) fail_too_deep();
    parent.arguments.push_back(std::move(child));
  }

  Syntax take(Syntax::Kind kind) {
    Syntax result{kind, token_.offset, std::string(token_.text)};
    advance();
    return result;
  }

  void expect(std::string_view symbol) {
    if (!at(symbol)) fail(fmt::format("expected '{}', but found {}", symbol, described()));
    advance();
  }

  bool at(std::string_view symbol) const {
    return token_.kind == Token::Kind::symbol && token_.text == symbol;
  }
  void advance() { token_ = lexer_.next(); }
  std::string described() const {
    return token_.kind == Token::Kind::end ? "the end of the expression" : in_quotes(token_.text);
  }
  [[noreturn]] void fail(const std::string& message) const {
    throw error_at(source_, token_.offset, "syntax error: " + message);
  }
  [[noreturn]] void fail_too_deep() const {
    throw error_at(source_, token_.offset,
                   fmt::format("the expression is nested deeper than the limit of {}; split it",
                               max_expression_depth));
  }

  const Source& source_;
  Lexer lexer_;
  Token token_;
  int nesting_ = 0;
};

}  // namespace

Syntax parse(const Source& source) {
  if (source.text.size() > max_expression_length) {
    throw error_at(source, 0,
                   fmt::format("the expression is longer than the limit of {} characters; split it",
                               max_expression_length));
  }
  return Parser(source).whole();
}

bool is_name(std::string_view word) {
  return !word.empty() && starts_name(word.front()) && std::ranges::all_of(word, continues_name) &&
         !is_keyword(word);
}

UserError error_at(const Source& source, std::size_t offset, const std::string& message) {
  Location where = source.where;
  if (source.verbatim && where.column > 0) where.column += static_cast<int>(offset);
  return {where, fmt::format("in {}: {}", in_quotes(source.key), message)};
}

}  // namespace ktm::expr
