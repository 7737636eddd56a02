#include "results/headlines.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "results/survival_curves.hpp"

namespace ktm {
namespace {

// In the order in which they are shown.
std::vector<Headline> possible_headlines(bool follows_for_life) {
  const Headline transplants{"transplants", "Transplants", "transplants"};
  const Headline list_deaths{"waitlist_deaths", "Deaths on the list", "list deaths"};
  const Headline wait{"wait_mean_months", "Mean wait, months", "wait, months"};
  if (follows_for_life) {
    return {
        {"lifetime_qalys", "Lifetime QALYs", "lifetime QALYs"},
        {"lifetime_years", "Lifetime years", "lifetime years"},
        {"life_years_gained_per_transplant", "Years gained for each transplant", "years gained"},
        {"qalys", "QALYs during the study", "study QALYs"},
        transplants,
        list_deaths,
        wait,
        {"lifetime_cost", "Lifetime cost", "lifetime cost"}};
  }
  return {{"qalys", "QALYs", "QALYs"},
          {"graft_years", "Years with a graft", "graft years"},
          transplants,
          list_deaths,
          {"graft_deaths", "Deaths with a graft", "graft deaths"},
          {"final_list_size", "Final list", "final list"},
          wait,
          {"cost", "Cost", "cost"}};
}

// The gain from a transplant is not among these, because it also rises when fewer are done.
std::vector<std::string> more_is_better() {
  std::vector<std::string> names{"qalys",
                                 "qalm_per_patient",
                                 "discounted_qalys",
                                 "graft_years",
                                 "transplants",
                                 "transplants_per_candidate",
                                 "transplant_probability",
                                 "life_years",
                                 "discounted_life_years",
                                 "lifetime_years",
                                 "lifetime_qalys",
                                 "discounted_lifetime_years",
                                 "discounted_lifetime_qalys"};
  for (const char* curve :
       {"waitlist_survival", "graft_survival", "all_cause_graft_survival",
        "post_transplant_survival", "listing_survival", "transplant_incidence"}) {
    for (const int years : survival_years) names.push_back(fmt::format("{}_{}y", curve, years));
  }
  return names;
}

// Deaths with a graft are not among these, because they rise when more people have one.
std::vector<std::string> less_is_better() {
  return {"waitlist_deaths",
          "waitlist_deaths_per_100_years",
          "deaths_per_candidate",
          "graft_failures",
          "kidneys_unused",
          "unused_share",
          "cost",
          "discounted_cost",
          "lifetime_cost",
          "discounted_lifetime_cost"};
}

}  // namespace

void describe_for_readers(Layout& layout) {
  const auto has = [&](const std::string& metric) {
    return std::ranges::count(layout.metrics, metric, &Metric::name) > 0;
  };
  layout.headlines = possible_headlines(has("lifetime_qalys"));
  std::erase_if(layout.headlines, [&](const Headline& headline) { return !has(headline.metric); });
  const auto mark = [&](const std::vector<std::string>& names, Metric::Better better) {
    for (Metric& metric : layout.metrics) {
      if (std::ranges::count(names, metric.name) > 0) metric.better = better;
    }
  };
  mark(more_is_better(), Metric::Better::more);
  mark(less_is_better(), Metric::Better::less);
}

}  // namespace ktm
