#pragma once

#include "io/text/field.hpp"
#include "ktm/study/search.hpp"

namespace ktm::io {

// A scenario's policy, with the numbers in it that a search may change: its parameters, and the
// shares of its blood rule and of its selection.
class VariedPolicy {
 public:
  // The entry is one that read_policy has spelled out. `vary` maps keys to ranges. Throws
  // UserError.
  VariedPolicy(Yaml entry, Yaml file, const Field& vary);

  const std::vector<Search::Range>& ranges() const { return ranges_; }

  Yaml entry(const std::string& name, const Search::Values& values) const;

  // The text of a policy file that needs no entry.
  std::string file(const Search::Values& values) const;

 private:
  struct Place {
    std::string map;  // its key path
    std::string key;

    bool is_share() const { return map != "parameters"; }
    bool operator==(const Place&) const = default;
  };

  Place find_place(const Field& range);
  bool is_varied(const std::string& map, const Yaml& value) const;
  void check_shares(const Field& range, const std::string& map);
  void rescale_the_rest(Yaml& shares, const std::string& map) const;

  Yaml entry_;
  Yaml file_;
  std::vector<Search::Range> ranges_;
  std::vector<Place> places_;  // by range
};

}  // namespace ktm::io
