#include "io/scenario/distribution_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <cmath>

#include "core/text.hpp"

namespace ktm::io {
namespace {

namespace math = boost::math;
using Quantile = std::function<double(double)>;

constexpr Range moderate{-1e15, 1e15};

Range read_bounds(const Field& field) {
  Range bounds = moderate;
  if (const auto least = field.find("min")) bounds.least = least->number(moderate);
  if (const auto most = field.find("max")) bounds.most = most->number(moderate);
  if (bounds.least >= bounds.most) field.fail("has no room between 'min' and 'max'; raise 'max'");
  return bounds;
}

double read_positive(const Field& field) {
  const double value = field.number(moderate);
  if (value <= 0) field.fail(fmt::format("is {}; give a number above 0", field.text()));
  return value;
}

// Without what lies outside the bounds.
template <typename Distribution>
Quantile truncated(const Distribution& distribution, Range bounds, const Field& field) {
  const auto [least, most] = support(distribution);
  const double from = bounds.least <= least ? 0 : cdf(distribution, std::min(bounds.least, most));
  const double to = bounds.most >= most ? 1 : cdf(distribution, std::max(bounds.most, least));
  constexpr double least_share = 1e-3;
  if (to - from < least_share) {
    field.fail("lies almost wholly outside its 'min' and 'max'; widen them, or mend the 'mean'");
  }
  return [=](double share) { return quantile(distribution, from + share * (to - from)); };
}

// The mean and the standard deviation are those of the value itself, before any truncation.
Quantile read_by_moments(const Field& field, Range bounds) {
  field.with_keys({"distribution", "mean", "sd", "min", "max"});
  const Field kind = field["distribution"];
  const double sd = read_positive(field["sd"]);
  if (kind.is("normal"))
    return truncated(math::normal(field["mean"].number(moderate), sd), bounds, field);
  const double mean = read_positive(field["mean"]);
  if (kind.is("gamma")) {
    return truncated(math::gamma_distribution<>(std::pow(mean / sd, 2), sd * sd / mean), bounds,
                     field);
  }
  if (kind.is("lognormal")) {
    const double variance = std::log1p(std::pow(sd / mean, 2));
    return truncated(math::lognormal(std::log(mean) - variance / 2, std::sqrt(variance)), bounds,
                     field);
  }
  const double most_variance = field["mean"].number(probability) * (1 - mean);
  if (sd * sd >= most_variance) {
    field["sd"].fail(fmt::format("is {}, too large for a beta with mean {}; give less than {:.4g}",
                                 sd, mean, std::sqrt(most_variance)));
  }
  const double size = most_variance / (sd * sd) - 1;
  return truncated(math::beta_distribution<>(mean * size, (1 - mean) * size), bounds, field);
}

Quantile read_distribution(const Field& field, Range bounds) {
  const Field kind = field["distribution"];
  kind.choice({"uniform", "integer", "triangular", "normal", "lognormal", "gamma", "beta"});
  if (kind.is("triangular")) {
    field.with_keys({"distribution", "min", "mode", "max"});
    return truncated(math::triangular(field["min"].number(), field["mode"].number(bounds),
                                      field["max"].number()),
                     bounds, field);
  }
  if (!kind.is("uniform") && !kind.is("integer")) return read_by_moments(field, bounds);
  field.with_keys({"distribution", "min", "max"});
  const double least = field["min"].number();
  const double span = field["max"].number() - least;
  if (kind.is("uniform")) return [=](double share) { return least + share * span; };
  if (least != std::floor(least) || span != std::floor(span))
    field.fail("draws whole numbers; give it a whole 'min' and 'max'");
  return [=](double share) { return least + std::floor(share * (span + 1)); };
}

// To six digits, or more where the values lie close together: labels stay readable, and the last
// bits of a mathematics library do not reach the results.
double rounded(double value, double spread) {
  const double extra = std::ceil(std::log10(std::abs(value) / spread) - 1);
  const int digits = 6 + (extra > 0 ? static_cast<int>(std::min(extra, 11.0)) : 0);
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(0);
}

}  // namespace

std::vector<std::string> read_quantiles(const Field& field, std::span<const double> probabilities) {
  const Range bounds = read_bounds(field);
  std::vector<std::string> texts;
  try {
    const Quantile quantile = read_distribution(field, bounds);
    const double spread = quantile(0.75) - quantile(0.25);
    for (const double share : probabilities) {
      texts.push_back(fmt::format(
          "{}", std::clamp(rounded(quantile(share), spread), bounds.least, bounds.most)));
    }
  } catch (const UserError&) {
    throw;
  } catch (const std::exception&) {  // Boost.Math has several kinds
    field.fail("is too extreme to draw from; give an 'sd' nearer in size to the 'mean'");
  }
  return texts;
}

}  // namespace ktm::io
