#include "io/text/yaml.hpp"

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>
#include <utility>

#include "core/text.hpp"
#include "io/text/comma_lists.hpp"

namespace ktm::io {
namespace {

// Whether nothing but one character, which can only be a comma, lies between two scalars.
bool follows_bare_comma(const Yaml& before, const Yaml& after) {
  return before.where.line == after.where.line &&
         after.where.column == before.where.column + static_cast<int>(before.text.size()) + 1;
}

// Builds the tree from the parser's events, where duplicate keys and aliases can still be seen.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, std::string file) : text_(text), file_(std::move(file)) {}

  Yaml take_root() { return std::exchange(root_, {}); }
  Location place(const YAML::Mark& mark) const { return {file_, mark.line + 1, mark.column + 1}; }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    finish({.where = place(mark)}, anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw UserError(place(mark), "this alias is inside its own anchor; write the value out");
    spend(found->second, open_.size(), place(mark));
    attach(found->second);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    refuse_tag(mark, tag);
    Yaml node = Yaml::scalar(std::string(trimmed(value)), place(mark));
    std::string_view source = text_.substr(std::min<std::size_t>(mark.pos, text_.size()));
    if (source.starts_with('"') || source.starts_with('\'')) {
      source.remove_prefix(1);
      ++node.where.column;
    }
    node.verbatim = source.starts_with(node.text) && node.text.find('\n') == std::string::npos;
    if (node.verbatim && !trimmed(source.substr(node.text.size())).starts_with(':'))
      refuse_digits_as_key(node);
    finish(std::move(node), anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Yaml::Kind::list, mark, tag, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Yaml::Kind::map, mark, tag, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    Yaml node;
    YAML::anchor_t anchor = YAML::NullAnchor;
    std::optional<Yaml> key;
    std::map<std::string, int> key_lines;
    std::vector<Yaml> merged;
  };

  void open(Yaml::Kind kind, const YAML::Mark& mark, const std::string& tag,
            YAML::anchor_t anchor) {
    refuse_tag(mark, tag);
    Yaml node{.kind = kind, .where = place(mark)};
    spend(node, open_.size(), node.where);
    open_.push_back({std::move(node), anchor});
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    if (done.node.kind == Yaml::Kind::list) refuse_commas_in(done.node);
    for (Yaml& source : done.merged) {
      if (source.kind != Yaml::Kind::map)
        throw UserError(source.where, "'<<' merges maps only; give it a map or its alias");
      for (Yaml& entry : source.children) {
        if (done.key_lines.emplace(entry.key, 0).second)
          done.node.children.push_back(std::move(entry));
      }
    }
    remember(done.node, done.anchor);
    attach(std::move(done.node));
  }

  // In {transplant: 95,000}, YAML takes 000 for the next key.
  void refuse_digits_as_key(const Yaml& scalar) const {
    if (open_.empty() || open_.back().key) return;
    const Yaml& map = open_.back().node;
    if (map.kind != Yaml::Kind::map || map.children.empty()) return;
    const Yaml& value = map.children.back();
    if (follows_bare_comma(value, scalar) && parse_number(value.text) && parse_number(scalar.text))
      throw comma_in_number(value.text + "," + scalar.text, value.where, in_quotes(value.key));
  }

  void refuse_commas_in(const Yaml& list) const {
    std::vector<ListItem> items;
    const Yaml* before = nullptr;
    for (const Yaml& item : list.children) {
      items.push_back({item.text, before != nullptr && follows_bare_comma(*before, item)});
      before = &item;
    }
    const std::optional<Yaml> key = open_.empty() ? std::nullopt : open_.back().key;
    refuse_commas_in_numbers(items, list.where, key ? in_quotes(key->text) : "the list");
  }

  void finish(Yaml node, YAML::anchor_t anchor) {
    spend(node, open_.size(), node.where);
    remember(node, anchor);
    attach(std::move(node));
  }

  void remember(const Yaml& node, YAML::anchor_t anchor) {
    if (anchor == YAML::NullAnchor) return;
    spend(node, 0, node.where);
    anchors_[anchor] = node;
  }

  void attach(Yaml node) {
    if (open_.empty()) {
      root_ = std::move(node);
    } else if (open_.back().node.kind == Yaml::Kind::list) {
      open_.back().node.children.push_back(std::move(node));
    } else {
      attach_to_map(open_.back(), std::move(node));
    }
  }

  static void attach_to_map(Open& map, Yaml node) {
    if (!map.key) {
      if (node.kind != Yaml::Kind::scalar)
        throw UserError(node.where, "a key must be a name; check the brackets and the colons here");
      const auto [first, is_new] = map.key_lines.emplace(node.text, node.where.line);
      if (!is_new) {
        throw UserError(node.where,
                        fmt::format("duplicate key {}, first given on line {}; keep only one",
                                    in_quotes(node.text), first->second));
      }
      map.key = std::move(node);
      return;
    }
    node.key = std::move(map.key->text);
    node.key_where = std::move(map.key->where);
    map.key.reset();
    // The parser marks a missing value at whatever follows it.
    if (node.kind == Yaml::Kind::empty) node.where = node.key_where;
    if (node.key != "<<") {
      map.node.children.push_back(std::move(node));
    } else if (node.kind == Yaml::Kind::list) {
      map.merged = std::move(node.children);
    } else {
      map.merged = {std::move(node)};
    }
  }

  // Counts a value against the limits, before it is copied.
  void spend(const Yaml& node, std::size_t depth, const Location& where) {
    constexpr std::size_t letters_per_value = 64;
    values_ += 1 + (node.text.size() + node.key.size()) / letters_per_value;
    if (values_ > most_yaml_values) {
      throw UserError(
          where, fmt::format("with its aliases expanded, the file has more than the limit of {} "
                             "values; move large tables to CSV files",
                             most_yaml_values));
    }
    if (depth > most_yaml_depth) {
      throw UserError(where,
                      fmt::format("the nesting is deeper than the limit of {} levels; check the "
                                  "brackets and the indentation",
                                  most_yaml_depth));
    }
    for (const Yaml& child : node.children) spend(child, depth + 1, where);
  }

  void refuse_tag(const YAML::Mark& mark, const std::string& tag) const {
    const bool is_quoted =
        tag == "!" && !text_.substr(std::min<std::size_t>(mark.pos, text_.size())).starts_with('!');
    if (tag == "?" || is_quoted || tag.starts_with("tag:yaml.org,2002:")) return;
    throw UserError(
        place(mark),
        "YAML takes '!' for a tag, and tags are not supported; in an expression write 'not'");
  }

  std::string_view text_;
  std::string file_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Yaml> anchors_;
  std::size_t values_ = 0;
  Yaml root_;
};

// Mends or refuses what comes with text pasted from a web page, which the parser would misread.
std::string tidied(const std::string& text, const std::string& file) {
  constexpr std::string_view no_break_space = "\u00A0";
  std::string result;
  std::istringstream lines(text);
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    for (std::size_t at = 0; (at = line.find(no_break_space, at)) != std::string::npos;)
      line.replace(at, no_break_space.size(), 1, ' ');
    const std::string_view content = trimmed(line);
    const std::size_t indent = line.find_first_not_of(' ');
    if (content.starts_with("```"))
      throw UserError({file, number, 1}, "this line is a Markdown fence; remove it");
    if (!content.empty() && !content.starts_with('#') && line[indent] == '\t') {
      throw UserError({file, number, static_cast<int>(indent) + 1},
                      "this line is indented with a tab; use spaces");
    }
    result.append(line).append("\n");
  }
  return result;
}

std::string mend_for(const std::string& complaint) {
  if (complaint == YAML::ErrorMsg::END_OF_MAP_FLOW ||
      complaint == YAML::ErrorMsg::END_OF_SEQ_FLOW) {
    return "close the { or [ before this place, and put an expression inside one in quotes";
  }
  if (complaint == YAML::ErrorMsg::UNKNOWN_ANCHOR)
    return "define it with & first, or put text that starts with * in quotes";
  return "check the indentation, the quotes and the space after each colon, here and on the line "
         "before";
}

void emit(const Yaml& node, std::string Yaml::*path, YAML::Emitter& out) {
  const auto text_of = [path](const Yaml& value) {
    return (value.*path).empty() ? value.text : value.*path;
  };
  if (node.kind == Yaml::Kind::scalar) {
    out << text_of(node);
    return;
  }
  const auto is_short = [&](const Yaml& child) {
    return child.kind == Yaml::Kind::scalar && text_of(child).size() < 24;
  };
  if (node.children.size() <= 6 && std::ranges::all_of(node.children, is_short)) out << YAML::Flow;
  const bool is_list = node.kind == Yaml::Kind::list;
  out << (is_list ? YAML::BeginSeq : YAML::BeginMap);
  for (const Yaml& child : node.children) {
    if (!is_list) out << YAML::Key << child.key << YAML::Value;
    emit(child, path, out);
  }
  out << (is_list ? YAML::EndSeq : YAML::EndMap);
}

}  // namespace

Yaml Yaml::scalar(std::string text, Location where) {
  return {.kind = Kind::scalar, .text = std::move(text), .where = std::move(where)};
}

const Yaml* Yaml::find(std::string_view name) const {
  const auto found = std::ranges::find(children, name, &Yaml::key);
  return kind != Kind::map || found == children.end() ? nullptr : &*found;
}

Yaml* Yaml::find(std::string_view name) {
  return const_cast<Yaml*>(std::as_const(*this).find(name));
}

Yaml& Yaml::set(const std::string& name, Yaml value) {
  if (kind != Kind::map) {
    kind = Kind::map;
    text.clear();
    children.clear();
  }
  value.key = name;
  if (value.key_where.file.empty()) value.key_where = value.where;
  Yaml* const old = find(name);
  return (old != nullptr ? *old : children.emplace_back()) = std::move(value);
}

Yaml parse_yaml(const std::string& text, const std::string& file) {
  const std::string source = tidied(text, file);
  TreeBuilder builder(source, file);
  try {
    std::istringstream stream(source);
    YAML::Parser parser(stream);
    parser.HandleNextDocument(builder);
    Yaml root = builder.take_root();
    if (root.where.file.empty()) root.where = {file, 1, 1};
    // A closing "---" makes an empty second document, which does no harm.
    if (parser.HandleNextDocument(builder)) {
      const Yaml second = builder.take_root();
      if (second.kind != Yaml::Kind::empty || parser.HandleNextDocument(builder)) {
        throw UserError(
            second.where,
            "a second YAML document starts here; remove the '---', or mend the indentation");
      }
    }
    return root;
  } catch (const YAML::Exception& error) {
    throw UserError(builder.place(error.mark),
                    fmt::format("this is not valid YAML ({}); {}", error.msg, mend_for(error.msg)));
  }
}

std::string emit_yaml(const Yaml& root, std::string Yaml::*path) {
  YAML::Emitter out;
  emit(root, path, out);
  return std::string(out.c_str()) + "\n";
}

}  // namespace ktm::io
