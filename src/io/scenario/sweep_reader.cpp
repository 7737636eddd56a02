#include "io/scenario/sweep_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/distribution_reader.hpp"
#include "io/scenario/overlay.hpp"
#include "numerics/latin_hypercube.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_keys = 100;
constexpr std::size_t most_settings = 2'000'000;

// One key of a sweep.
struct Axis {
  std::string key;
  Location where;
  Yaml source;                     // a list of values, or a distribution
  std::vector<std::string> texts;  // of its values, listed or drawn
  std::size_t stride = 1;          // how many points in a row have the same value

  bool is_drawn() const { return source.kind == Yaml::Kind::map; }
  std::size_t size() const { return is_drawn() ? texts.size() : source.children.size(); }
  std::size_t index_at(std::size_t point) const { return point / stride % size(); }
};

void refuse_fixed_key(const Axis& axis) {
  const auto refuse = [&](std::string_view why) {
    throw UserError(axis.where, fmt::format("{} cannot be swept: {}", in_quotes(axis.key), why));
  };
  for (const char* key : {"format", "replicates", "seed", "record", "sweep", "stop"}) {
    if (is_within(axis.key, key)) refuse("all points share it; give it outside 'sweep'");
  }
  if (is_within(axis.key, "model"))
    refuse("a study has one model; sweep the keys in which the models differ");
  if (is_within(axis.key, "policies") && axis.key.find(".parameters") == std::string::npos &&
      axis.key.find(".set.") == std::string::npos) {
    refuse(
        "every point runs every policy; list them under 'policies', or sweep "
        "policies.NAME.parameters.PARAMETER or policies.NAME.set.KEY");
  }
  if (axis.key == "warmup.policy.policy") refuse("sweep 'warmup.policy' in its place");
  if (axis.key == "years" && axis.is_drawn()) refuse("it takes no distribution; list its values");
  if (static_cast<std::size_t>(std::ranges::count(axis.key, '.')) > most_yaml_depth ||
      axis.key.empty() || axis.key.ends_with('.')) {
    refuse("it is no key path; write one such as offers.accept");
  }
}

// Key paths may also be written as nested maps.
void find_axes(const Field& map, const std::string& prefix, std::vector<const Yaml*>& nodes,
               std::vector<Axis>& axes) {
  for (const Field& entry : map.entries()) {
    const std::string key = prefix + entry.key();
    const Yaml& node = entry.node();
    if (key == "draws") continue;
    const bool has_entries = entry.is_map() && !node.children.empty();
    if (has_entries && !entry.find("distribution")) {
      find_axes(entry, key + ".", nodes, axes);
      continue;
    }
    if (node.children.empty()) {
      entry.fail(
          "needs values; give a list, as in [0.3, 0.5], or a distribution, as in {distribution: "
          "uniform, min: 0.3, max: 0.5}");
    }
    if (axes.size() == most_keys)
      entry.fail(fmt::format("is past the limit of {} swept keys; sweep fewer", most_keys));
    nodes.push_back(&node);
    refuse_fixed_key(axes.emplace_back(Axis{key, node.key_where, node}));
  }
}

// Marks the place of each key, and sees whether every mark is still there. A policy has both a name
// and an index, so comparing the key paths would not be enough.
void refuse_overlaps(Yaml tree, const std::vector<Axis>& axes) {
  for (std::size_t i = 0; i < axes.size(); ++i) {
    Yaml& node = node_at(tree, axes[i].key, axes[i].where);
    node = {.text = fmt::format("axis {}", i), .key = node.key};
  }
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (node_at(tree, axes[i].key, axes[i].where).text == fmt::format("axis {}", i)) continue;
    throw UserError(
        axes[i].where,
        fmt::format("{} overlaps another key of the sweep; keep only one", in_quotes(axes[i].key)));
  }
}

// Sets the strides, and makes the draws. Returns the number of points.
std::size_t lay_out(const Field& field, std::vector<Axis>& axes, std::uint64_t seed,
                    SweepDesign& design) {
  design.listed_keys = axes.size() - std::ranges::count_if(axes, &Axis::is_drawn);
  if (design.listed_keys < axes.size()) {
    design.draws = field["draws"].count(1, most_points);
  } else if (const auto draws = field.find("draws")) {
    draws->fail("has no distribution to draw from; add one, or remove it");
  }
  std::size_t points = std::max<std::size_t>(design.draws, 1);
  for (std::size_t i = design.listed_keys; i-- > 0 && points <= most_points;) {
    axes[i].stride = points;
    points *= axes[i].size();
  }
  if (points > most_points || points * axes.size() > most_settings) {
    field.fail(fmt::format(
        "is past the limit of {} points, or of {} points times keys; list fewer values, or draw "
        "from distributions in place of a grid",
        most_points, most_settings));
  }
  for (std::size_t i = design.listed_keys; i < axes.size(); ++i) {
    axes[i].texts = read_quantiles(Field(axes[i].source, "sweep." + axes[i].key),
                                   latin_hypercube(seed, i - design.listed_keys, design.draws));
  }
  return points;
}

Yaml tree_at(Yaml tree, const std::vector<Axis>& axes, std::size_t point) {
  for (const Axis& axis : axes) {
    const std::size_t index = axis.index_at(point);
    overlay_at(tree, axis.key, axis.where,
               axis.is_drawn() ? Yaml::scalar(axis.texts[index], axis.source.where)
                               : axis.source.children[index]);
  }
  return tree;
}

// YAML on one line. A file goes by its frozen name, so the frozen study has the same labels.
std::string setting_text(const Yaml& value) {
  if (value.kind == Yaml::Kind::scalar) {
    const std::string& frozen = value.frozen_path;
    const Yaml shown =
        Yaml::scalar(frozen.empty() ? value.text : frozen.substr(frozen.find('/') + 1));
    return std::string(trimmed(emit_yaml(shown, &Yaml::frozen_path)));
  }
  const bool is_map = value.kind == Yaml::Kind::map;
  std::vector<std::string> parts;
  for (const Yaml& child : value.children) {
    parts.push_back((is_map ? setting_text(Yaml::scalar(child.key)) + ": " : "") +
                    setting_text(child));
  }
  return fmt::format(fmt::runtime(is_map ? "{{{}}}" : "[{}]"), fmt::join(parts, ", "));
}

void name_values(Axis& axis, const Yaml& list) {
  std::set<std::string> seen;
  axis.texts.clear();
  for (const Yaml& value : list.children) {
    const std::string& text = axis.texts.emplace_back(setting_text(value));
    if (seen.insert(text).second) continue;
    throw UserError(value.where, fmt::format("the sweep lists {} twice for {}; keep only one",
                                             in_quotes(text), in_quotes(axis.key)));
  }
}

std::string label_at(const std::vector<Axis>& axes, std::size_t listed_keys, std::size_t point) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const std::size_t index = axes[i].index_at(point);
    // Two draws can be equal, and labels cannot.
    if (i == listed_keys) parts.push_back(fmt::format("draw={}", index));
    parts.push_back(axes[i].key + "=" + axes[i].texts[index]);
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace

Sweep read_sweep(Yaml& tree, std::uint64_t seed, Sources& sources, const ScenarioReader& read) {
  const Field field = Field(tree)["sweep"];
  if (field.is("none")) return {};
  std::vector<const Yaml*> nodes;
  std::vector<Axis> axes;
  find_axes(field, "", nodes, axes);
  if (axes.empty()) field.fail("has no key to sweep; add one, or write 'sweep: none'");
  std::erase_if(nodes, [](const Yaml* node) { return node->kind == Yaml::Kind::map; });
  std::stable_partition(axes.begin(), axes.end(), std::not_fn(&Axis::is_drawn));
  Yaml base = tree;
  base.set("sweep", Yaml::scalar("none"));
  refuse_overlaps(base, axes);

  Sweep sweep;
  const std::size_t points = lay_out(field, axes, seed, sweep);
  const auto read_point = [&](std::size_t point) {
    Yaml varied = tree_at(base, axes, point);
    sweep.most_months = std::max(sweep.most_months, read(varied, sources).months);
    return varied;
  };
  // Each listed value is read once here, so that the files it names are known.
  for (std::size_t i = 0; i < sweep.listed_keys; ++i) {
    const std::vector<Yaml>& values = nodes[i]->children;
    for (std::size_t index = 0; index < values.size(); ++index) {
      const bool may_name_a_file = !parse_number(values[index].text);
      if (!may_name_a_file && axes[i].key != "years") continue;
      Yaml varied = read_point(index * axes[i].stride);
      copy_paths(node_at(varied, axes[i].key, axes[i].where), values[index]);
    }
    name_values(axes[i], *nodes[i]);
  }

  sweep.labels.clear();
  for (const Axis& axis : axes) sweep.keys.push_back(axis.key);
  for (std::size_t point = 0; point < points; ++point) {
    sweep.labels.push_back(label_at(axes, sweep.listed_keys, point));
    for (const Axis& axis : axes) sweep.settings.push_back(axis.texts[axis.index_at(point)]);
  }
  sweep.scenario_at = [base, axes, sources, read](std::size_t point) {
    Yaml varied = tree_at(base, axes, point);
    Sources own = sources;
    return read(varied, own);
  };
  return sweep;
}

std::optional<std::string> note_on_swept_warmup(const Scenario& scenario) {
  if (!scenario.warmup || scenario.warmup->months == 0) return std::nullopt;
  for (const std::string& key : scenario.sweep.keys) {
    // These change how a course of events is valued or grouped, and not the course itself.
    const bool is_valuation = is_within(key, "costs") || is_within(key, "discount") ||
                              is_within(key, "dimensions") || key.ends_with(".quality") ||
                              key.ends_with("_cost");
    if (is_valuation || std::ranges::count(model_keys(), key.substr(0, key.find('.'))) == 0)
      continue;
    return fmt::format(
        "the sweep changes {0} during the warm-up too, so each point starts from another list; to "
        "ask what a change from today would do, give an entry of 'policies' the key 'set: {{{1}: "
        "VALUE}}'",
        in_quotes(key), key);
  }
  return std::nullopt;
}

void refuse_swept_override(const SweepDesign& sweep, const Override& change) {
  const std::string_view path =
      trimmed(std::string_view(change.assignment).substr(0, change.assignment.find('=')));
  for (const std::string& key : sweep.keys) {
    if (!is_within(path, key)) continue;
    throw UserError(
        {change.origin},
        fmt::format("{} is swept, so this would have no effect; set 'sweep.{}=[VALUE]', "
                    "or 'sweep=none'",
                    in_quotes(key), key));
  }
}

}  // namespace ktm::io
