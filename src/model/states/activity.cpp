#include "model/states/activity.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/text.hpp"
#include "model/occasions.hpp"

namespace ktm {

Activity::Value::Value(double number, const LinearPredictor& own, const Model& model, double most)
    : number_(number), most_(most) {
  if (own.empty()) return;
  own_.emplace(own, model, depends::listing);
  source_ = own.front().variable;
}

double Activity::Value::operator()(const Candidate& candidate, std::vector<double>& scratch) const {
  if (!own_) return number_;
  const double value = (*own_)(inputs_at_listing(candidate), scratch);
  if (value < 0 || value > most_) {
    throw UserError(source_.where, fmt::format("{} is {:.6g} for some candidates; keep it from 0 "
                                               "to {} with max() and min()",
                                               in_quotes(source_.key), value, most_));
  }
  return value;
}

Activity::Activity(const Model& model) : Activity(model, model.inactivity.value_or(Inactivity{})) {}

Activity::Activity(const Model& model, const Inactivity& given)
    : is_modelled_(model.inactivity.has_value()),
      at_listing_(given.at_listing, given.own_at_listing, model, 1),
      start_rate_(given.start_rate, given.own_start_rate, model, fastest_rate),
      end_rate_(given.end_rate, given.own_end_rate, model, fastest_rate),
      inactive_death_ratio_(given.death_hazard_ratio) {}

double Activity::chance_inactive(const Candidate& candidate, double years_listed,
                                 std::vector<double>& scratch) const {
  const double at_listing = at_listing_(candidate, scratch);
  if (years_listed == 0) return at_listing;
  const double start_rate = start_rate_(candidate, scratch);
  const double rate = start_rate + end_rate_(candidate, scratch);
  if (rate == 0) return at_listing;
  return std::lerp(start_rate / rate, at_listing, std::exp(-rate * years_listed));
}

}  // namespace ktm
