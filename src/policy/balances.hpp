#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ktm/policy/policy.hpp"
#include "ktm/results/results.hpp"
#include "model/variables.hpp"

namespace ktm {

// One of a policy's balances, compiled into the policy's graph. Its counts lie in rows, one for
// each combination of the keys `within`, and a row has a count for each label of `to`.
class CompiledBalance {
 public:
  // Where a transplant adds 1, and where it takes 1 away, as indexes into the counts.
  struct Transfer {
    std::size_t to = 0;
    std::optional<std::size_t> from;
  };

  // Its keys may read the `names`. Its values are the inputs from `first_input` on. Throws
  // UserError.
  CompiledBalance(Balance balance, const expr::Names& names, std::size_t first_input,
                  expr::Graph& graph);

  // Adds balance.NAME, and the variables below it such as balance.NAME.largest.
  void add_variables(expr::Graph& graph, expr::Names& names) const;

  const Balance& source() const { return source_; }
  const std::vector<double>& opening() const { return opening_; }
  std::vector<Quantity> described() const;  // each count, for the results

  // The counts, and then each row's largest, smallest and mean.
  std::size_t first_input() const { return first_input_; }
  void write_inputs(std::span<const double> counts, std::span<double> inputs) const;

  // `values` has the roots' values for the pair. Nothing if its transplant does not count. Throws
  // UserError if a key has no label.
  const std::vector<expr::NodeId>& roots() const { return roots_; }
  std::optional<Transfer> transfer(std::span<const double> values) const;

 private:
  static constexpr std::size_t row_summaries = 3;

  struct Axis {
    std::string name;
    std::vector<std::string> labels;
    expr::Source source;
    expr::NodeId level = 0;  // the index of a label
  };

  void add_key(const Balance::Key& key, const expr::Names& names, expr::Graph& graph);
  std::size_t index_of(const Balance::Opening& entry) const;

  Balance source_;
  std::size_t first_input_;
  std::vector<Axis> axes_;  // `to`, and then the keys
  std::size_t rows_ = 1;
  expr::NodeId row_ = 0;
  expr::NodeId to_ = 0;  // indexes into the counts
  std::optional<expr::NodeId> from_;
  expr::NodeId when_ = 0;
  std::vector<expr::NodeId> roots_;
  std::vector<double> opening_;
};

// Throws UserError unless each of a policy's balances can go on from the warm-up's of its name.
void require_same_shapes(std::span<const CompiledBalance> own,
                         std::span<const CompiledBalance> of_warmup);

}  // namespace ktm
