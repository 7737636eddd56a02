#include "analysis/queueing/fair_flow.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/edmonds_karp_max_flow.hpp>
#include <boost/graph/successive_shortest_path_nonnegative_weights.hpp>
#include <numeric>
#include <optional>
#include <vector>

#include "numerics/numerics.hpp"

namespace ktm::analysis {
namespace {

double total_supply(const Supply& supply) {
  return std::accumulate(supply.begin(), supply.end(), 0.0);
}

// Source, donor types, candidate types, sink.
class Network {
 public:
  Network(const Supply& supply, const BloodRule& pairs, const ByBloodType& demand)
      : graph_(sink + 1) {
    const double ample = 2 * total_supply(supply);
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      connect(source, donor, supply[donor], 0);
      const auto own = main_type(donor);
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        if (!pairs[donor][type]) continue;
        pair_arcs_[donor][type] = connect(donor, node_of(type), ample, type == own ? 0 : 1);
      }
    }
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      connect(node_of(type), sink, demand[type], 0);
    }
  }

  // The candidate types on the source's side of a minimum cut: those that more kidneys could reach.
  BloodTypes well_supplied() {
    std::vector<boost::default_color_type> colours(sink + 1);
    boost::edmonds_karp_max_flow(graph_, source, sink, boost::color_map(colours.data()));
    BloodTypes types;
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      types[type] = colours[node_of(type)] != boost::white_color;
    }
    return types;
  }

  Flows cheapest_maximum_flow() {
    boost::successive_shortest_path_nonnegative_weights(graph_, source, sink);
    Flows flows{};
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        const std::optional<Arc> arc = pair_arcs_[donor][type];
        if (!arc) continue;
        // The way back holds the flow without the rounding of the unlimited capacity.
        flows[donor][type] =
            get(boost::edge_residual_capacity, graph_, get(boost::edge_reverse, graph_, *arc));
      }
    }
    return flows;
  }

 private:
  using Arc =
      boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>::edge_descriptor;
  using ArcProperties = boost::property<
      boost::edge_capacity_t, double,
      boost::property<boost::edge_residual_capacity_t, double,
                      boost::property<boost::edge_reverse_t, Arc,
                                      boost::property<boost::edge_weight_t, double>>>>;
  using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS,
                                      boost::no_property, ArcProperties>;

  static constexpr std::size_t source = donor_type_count + blood_type_count;
  static constexpr std::size_t sink = source + 1;
  static std::size_t node_of(std::size_t type) { return donor_type_count + type; }

  Arc connect(std::size_t from, std::size_t to, double capacity, double cost) {
    const Arc forth = add_edge(from, to, graph_).first;
    const Arc back = add_edge(to, from, graph_).first;
    put(boost::edge_capacity, graph_, forth, capacity);
    put(boost::edge_capacity, graph_, back, 0);
    put(boost::edge_weight, graph_, forth, cost);
    put(boost::edge_weight, graph_, back, -cost);
    put(boost::edge_reverse, graph_, forth, back);
    put(boost::edge_reverse, graph_, back, forth);
    return forth;
  }

  Graph graph_;
  std::array<std::array<std::optional<Arc>, blood_type_count>, donor_type_count> pair_arcs_{};
};

// The part of the supply that may go to one of `types`.
Supply open_to(Supply supply, const BloodRule& pairs, const BloodTypes& types) {
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    if ((pairs[donor] & types).none()) supply[donor] = 0;
  }
  return supply;
}

}  // namespace

ByBloodType fairest_levels(const Supply& supply, const BloodRule& pairs, const BloodTypes& types,
                           const Need& need) {
  ByBloodType levels{};
  if (types.none()) return levels;
  const Supply usable = open_to(supply, pairs, types);
  const auto demand_at = [&](double level) {
    ByBloodType demand{};
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      if (types[type]) demand[type] = need(type, level);
    }
    return demand;
  };
  const auto total_demand = [&](double level) {
    const ByBloodType demand = demand_at(level);
    return std::accumulate(demand.begin(), demand.end(), 0.0);
  };
  const double common = solve_rising(total_demand, total_supply(usable), 1);

  // If no cut parts the types, all can have the common level. A cut that only rounding has made
  // does no harm, as both its sides then come to that level again.
  const BloodTypes rich = Network(usable, pairs, demand_at(common)).well_supplied() & types;
  if (rich.none() || rich == types) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      if (types[type]) levels[type] = common;
    }
    return levels;
  }

  // The types that fall short take every kidney that they may, and the others share the rest.
  const BloodTypes poor = types & ~rich;
  const Supply for_poor = open_to(usable, pairs, poor);
  Supply for_rich = usable;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) for_rich[donor] -= for_poor[donor];
  const ByBloodType low = fairest_levels(for_poor, pairs, poor, need);
  const ByBloodType high = fairest_levels(for_rich, pairs, rich, need);
  for (std::size_t type = 0; type < blood_type_count; ++type) levels[type] = low[type] + high[type];
  return levels;
}

Flows cheapest_flows(const Supply& supply, const BloodRule& pairs, const ByBloodType& demand) {
  Flows flows = Network(supply, pairs, demand).cheapest_maximum_flow();
  // Supply and demand balance only to the last digits, which leaves crumbs on idle pairs.
  const double crumb = 1e-13 * total_supply(supply);
  for (ByBloodType& from_donor : flows) {
    for (double& flow : from_donor) flow = flow < crumb ? 0 : flow;
  }
  return flows;
}

}  // namespace ktm::analysis
