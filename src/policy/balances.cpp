#include "policy/balances.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "expr/syntax.hpp"

namespace ktm {
namespace {

using expr::NodeId;
using expr::Op;

// Each count is a metric of the results.
constexpr std::size_t most_counts = 1000;
constexpr expr::Dependencies of_balance = depends::balance | depends::donor;

expr::Value compile_key(const expr::Source& source, const expr::Names& names, expr::Graph& graph) {
  expr::Value value = expr::compile(source, names, graph);
  require_known(source, graph[value.node], depends::pair);
  return value;
}

// No number below the first band.
NodeId band_of(NodeId value, const std::vector<double>& from, expr::Graph& graph) {
  std::vector<double> bands(from.size() + 1);
  std::iota(bands.begin(), bands.end(), -1);
  const NodeId band = graph.table(Op::step, value, {from, bands});
  return graph.table(Op::lookup, band, {{}, {bands.begin() + 1, bands.end()}});
}

NodeId nested_index(NodeId outer, std::size_t count, NodeId inner, expr::Graph& graph) {
  const NodeId first = graph.call(Op::multiply, outer, graph.constant(static_cast<double>(count)));
  return graph.call(Op::add, first, inner);
}

// As a part of a metric's name.
std::string name_part(std::string_view label) {
  std::string part = lower_case(label);
  for (char& c : part) {
    if (!is_digit(c) && (c < 'a' || c > 'z')) c = '_';
  }
  return part;
}

}  // namespace

CompiledBalance::CompiledBalance(Balance balance, const expr::Names& names, std::size_t first_input,
                                 expr::Graph& graph)
    : source_(std::move(balance)), first_input_(first_input), row_(graph.constant(0)) {
  const expr::Value to = compile_key(source_.to, names, graph);
  if (to.labels.empty()) {
    throw expr::error_at(source_.to, 0,
                         "a balance has a count for each label of a category, and this is none; "
                         "give one such as candidate.country, and put bands under 'within'");
  }
  axes_.push_back({"", to.labels, source_.to, to.node});
  for (const Balance::Key& key : source_.within) add_key(key, names, graph);
  if (rows_ * to.labels.size() > most_counts) {
    throw UserError(source_.where,
                    fmt::format("the balance {} has more than the limit of {} counts; use fewer "
                                "keys, or larger areas",
                                in_quotes(source_.name), most_counts));
  }
  to_ = nested_index(row_, to.labels.size(), to.node, graph);
  when_ = source_.when ? expr::compile_condition(*source_.when, names, graph) : graph.constant(1);
  if (source_.when) require_known(*source_.when, graph[when_], depends::pair);
  roots_ = {to_, when_};
  if (source_.from) {
    const expr::Value from = compile_key(*source_.from, names, graph);
    if (from.labels != to.labels) {
      throw expr::error_at(*source_.from, 0,
                           fmt::format("this must have the same labels as 'to', which is {}; give "
                                       "the same category of the other person",
                                       in_quotes(source_.to.text)));
    }
    from_ = roots_.emplace_back(nested_index(row_, to.labels.size(), from.node, graph));
  }
  opening_.resize(rows_ * to.labels.size());
  for (const Balance::Opening& entry : source_.opening) opening_[index_of(entry)] = entry.count;
}

void CompiledBalance::add_key(const Balance::Key& key, const expr::Names& names,
                              expr::Graph& graph) {
  const expr::Value value = compile_key(key.of, names, graph);
  Axis axis{key.name, key_labels(key.of, value, !key.from.empty()), key.of, value.node};
  if (!key.from.empty()) {
    for (const double from : key.from) axis.labels.push_back(fmt::format("{}", from));
    axis.level = band_of(value.node, key.from, graph);
  }
  row_ = nested_index(row_, axis.labels.size(), axis.level, graph);
  rows_ = std::min(rows_ * axis.labels.size(), most_counts + 1);
  axes_.push_back(std::move(axis));
}

std::size_t CompiledBalance::index_of(const Balance::Opening& entry) const {
  if (entry.labels.size() != axes_.size()) {
    throw UserError(entry.where,
                    fmt::format("this opening count has {} labels above it, and needs {}: one of "
                                "'to', and then one of each key of 'within'",
                                entry.labels.size(), axes_.size()));
  }
  const auto level = [&](std::size_t axis) {
    const std::vector<std::string>& labels = axes_[axis].labels;
    if (const auto found = find_label(labels, entry.labels[axis])) return *found;
    throw UserError(
        entry.where,
        fmt::format("{} is no label of {}; {}", in_quotes(entry.labels[axis]),
                    in_quotes(axes_[axis].source.text), suggest(entry.labels[axis], labels)));
  };
  std::size_t row = 0;
  for (std::size_t axis = 1; axis < axes_.size(); ++axis)
    row = row * axes_[axis].labels.size() + level(axis);
  return row * axes_.front().labels.size() + level(0);
}

void CompiledBalance::add_variables(expr::Graph& graph, expr::Names& names) const {
  const std::string name = "balance." + source_.name;
  const auto entry = [&](std::size_t first, std::size_t count, NodeId index) {
    return expr::Value{graph.gather(static_cast<std::uint32_t>(first_input_ + first),
                                    static_cast<std::uint32_t>(count), of_balance, index)};
  };
  names[name] = entry(0, opening_.size(), to_);
  if (from_) names[name + ".donor"] = entry(0, opening_.size(), *from_);
  constexpr std::array<const char*, row_summaries> summaries{".largest", ".smallest", ".mean"};
  for (std::size_t i = 0; i < summaries.size(); ++i)
    names[name + summaries[i]] = entry(opening_.size() + i * rows_, rows_, row_);
}

std::vector<Quantity> CompiledBalance::described() const {
  std::vector<Quantity> counts;
  std::set<std::string> taken;
  const std::vector<std::string>& labels = axes_.front().labels;
  for (std::size_t i = 0; i < opening_.size(); ++i) {
    std::string name;
    std::string meaning;
    for (std::size_t axis = axes_.size(), row = i / labels.size(); --axis > 0;) {
      const Axis& key = axes_[axis];
      const std::string& label = key.labels[row % key.labels.size()];
      const bool is_band = !source_.within[axis - 1].from.empty();
      name.insert(0, fmt::format("_{}_{}", key.name, name_part(label)));
      meaning.insert(0, fmt::format(", {} {}{}", key.name, is_band ? "from " : "", label));
      row /= key.labels.size();
    }
    const std::string& label = labels[i % labels.size()];
    name = fmt::format("balance_{}_{}{}", source_.name, name_part(label), name);
    while (!taken.insert(name).second) name += "_";
    counts.push_back(
        {name, "kidneys",
         fmt::format("the balance {} at the end: {}{}", source_.name, label, meaning)});
  }
  return counts;
}

void CompiledBalance::write_inputs(std::span<const double> counts, std::span<double> inputs) const {
  std::ranges::copy(counts, inputs.begin());
  const std::size_t width = axes_.front().labels.size();
  const std::span<double> summaries = inputs.subspan(counts.size());
  for (std::size_t row = 0; row < rows_; ++row) {
    const std::span<const double> own = counts.subspan(row * width, width);
    summaries[row] = std::ranges::max(own);
    summaries[rows_ + row] = std::ranges::min(own);
    summaries[2 * rows_ + row] =
        std::accumulate(own.begin(), own.end(), 0.0) / static_cast<double>(width);
  }
}

std::optional<CompiledBalance::Transfer> CompiledBalance::transfer(
    std::span<const double> values) const {
  const auto require_number = [&](NodeId node, const expr::Source& source) {
    if (!std::isnan(values[node])) return;
    throw expr::error_at(source, 0,
                         "for some transplants this is not a number, or is below its first band; "
                         "mend it, or leave them out with 'when'");
  };
  if (source_.when) require_number(when_, *source_.when);
  if (values[when_] == 0) return std::nullopt;
  for (const Axis& axis : axes_) require_number(axis.level, axis.source);
  Transfer transfer{static_cast<std::size_t>(values[to_])};
  if (from_ && source_.from) {
    require_number(*from_, *source_.from);
    transfer.from = static_cast<std::size_t>(values[*from_]);
  }
  return transfer;
}

void require_same_shapes(std::span<const CompiledBalance> own,
                         std::span<const CompiledBalance> of_warmup) {
  for (const CompiledBalance& balance : own) {
    for (const CompiledBalance& earlier : of_warmup) {
      const Balance& source = balance.source();
      if (source.name != earlier.source().name ||
          (balance.described() == earlier.described() &&
           source.expires_after_months == earlier.source().expires_after_months))
        continue;
      throw UserError(source.where,
                      fmt::format("the balance {} would carry over from the warm-up, whose policy "
                                  "gives it other keys or another expiry; make them the same, or "
                                  "rename one so that this one starts afresh",
                                  in_quotes(source.name)));
    }
  }
}

}  // namespace ktm
