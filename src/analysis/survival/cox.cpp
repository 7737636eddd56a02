#include "analysis/survival/cox.hpp"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numerics/linear_algebra.hpp"

namespace ktm::analysis {
namespace {

constexpr int most_steps = 100;
constexpr int most_halvings = 40;
constexpr double collinear_below = 1e-10;  // the share of a term that the others do not explain
constexpr double converged_below = 1e-6;   // a step, in standard errors at the start
constexpr double diverged_above = 1e9;     // the growth of a variance since the start

// Sums v v' over many vectors, a block at a time, which is several times faster than one by one.
class OuterProducts {
 public:
  explicit OuterProducts(Index size) : sum_(Matrix::Zero(size, size)), block_(size, block_length) {}

  // The place of the next vector.
  Matrix::ColXpr next() {
    if (used_ == block_length) flush();
    return block_.col(used_++);
  }
  Matrix sum() {
    flush();
    return sum_.selfadjointView<Eigen::Lower>();
  }

 private:
  static constexpr Index block_length = 256;

  void flush() {
    if (used_ > 0) sum_.selfadjointView<Eigen::Lower>().rankUpdate(block_.leftCols(used_));
    used_ = 0;
  }

  Matrix sum_;
  Matrix block_;
  Index used_ = 0;
};

struct Evaluation {
  double log_likelihood = 0;
  Vector score;
  Matrix information;
  std::vector<double> hazards;  // at each moment, of a person with the mean index
};

// The people whose follow-up ends at one time. All those before `end` are at risk.
struct Moment {
  double time = 0;
  Index begin = 0;
  Index end = 0;
  std::size_t events = 0;
};

class PartialLikelihood {
 public:
  PartialLikelihood(const Cohort& cohort, const std::vector<Term>& terms, Ties ties) : ties_(ties) {
    const std::vector<std::uint32_t> order = latest_first(cohort.follow_up);
    std::vector<Index> places(order.size());
    for (const std::uint32_t row : order) {
      const FollowUp& person = cohort.follow_up[row];
      places[row] = static_cast<Index>(events_.size());
      if (moments_.empty() || moments_.back().time != person.time)
        moments_.push_back({person.time, places[row], places[row]});
      ++moments_.back().end;
      moments_.back().events += person.event ? 1 : 0;
      events_.push_back(person.event);
    }
    // Centred and scaled, so that neither units nor a far origin cost any digits.
    const auto count = static_cast<Index>(terms.size());
    means_.resize(count);
    scales_.resize(count);
    for (Index i = 0; i < count; ++i) std::tie(means_[i], scales_[i]) = spread_of(cohort, terms[i]);
    design_.resize(count, static_cast<Index>(order.size()));
    for (std::size_t row = 0; row < places.size(); ++row) {
      for (Index i = 0; i < count; ++i)
        design_(i, places[row]) = (cohort.value(terms[i], row) - means_[i]) / scales_[i];
    }
  }

  const Vector& means() const { return means_; }
  const Vector& scales() const { return scales_; }
  const std::vector<Moment>& moments() const { return moments_; }

  // The sum over events of the risk set's second moments is taken person by person, each weighted
  // by the hazard that they were exposed to. So the time is that of two matrix products.
  Evaluation at(const Vector& coefficients) const {
    const Index count = design_.rows();
    Vector risks = design_.transpose() * coefficients;
    const double top = risks.maxCoeff();
    long double log_likelihood = 0;
    for (Index i = 0; i < risks.size(); ++i) {
      if (events_[i]) log_likelihood += risks[i] - top;
      risks[i] = std::exp(risks[i] - top);
    }

    Evaluation result{0, Vector::Zero(count), {}, std::vector<double>(moments_.size())};
    std::vector<double> spared(moments_.size());  // the hazard that a moment's events miss
    OuterProducts mean_products(count);
    RiskSum others{0, Vector::Zero(count)};
    RiskSum failing = others;
    for (std::size_t m = 0; m < moments_.size(); ++m) {
      const Moment& moment = moments_[m];
      for (Index i = moment.begin; i < moment.end; ++i)
        (events_[i] ? failing : others).add(risks[i], design_.col(i));
      if (moment.events == 0) continue;
      // Each event's mean is a mix of the same two sums, so two vectors give all their products.
      const double all = others.risk + failing.risk;
      double of_others = 0;
      double of_both = 0;
      double of_failing = 0;
      for (std::size_t k = 0; k < moment.events; ++k) {
        const double gone = share_gone(k, moment.events);
        const double total = others.risk + (1 - gone) * failing.risk;
        log_likelihood -= std::log(total);
        result.hazards[m] += 1 / total;
        spared[m] += gone / total;
        const double weight = (all / total) * (all / total);
        of_others += weight;
        of_both += weight * (1 - gone);
        of_failing += weight * (1 - gone) * (1 - gone);
      }
      const double mix = of_both / of_others;
      mean_products.next() =
          std::sqrt(of_others) * ((others.weighted + mix * failing.weighted) / all);
      if (const double left = of_failing - mix * of_both; left > 0)
        mean_products.next() = std::sqrt(left) * (failing.weighted / all);
      others.take(failing);
    }

    OuterProducts products(count);
    double exposure = 0;
    for (std::size_t m = moments_.size(); m-- > 0;) {
      exposure += result.hazards[m];
      for (Index i = moments_[m].begin; i < moments_[m].end; ++i) {
        const double expected = risks[i] * (events_[i] ? exposure - spared[m] : exposure);
        result.score += ((events_[i] ? 1 : 0) - expected) * design_.col(i);
        products.next() = std::sqrt(expected) * design_.col(i);
      }
    }
    const double mean_risk = std::exp(-top);
    for (double& hazard : result.hazards) hazard *= mean_risk;
    result.log_likelihood = static_cast<double>(log_likelihood);
    result.information = products.sum() - mean_products.sum();
    return result;
  }

 private:
  struct RiskSum {
    double risk = 0;
    Vector weighted;

    void add(double own, const Matrix::ConstColXpr& values) {
      risk += own;
      weighted += own * values;
    }
    void take(RiskSum& other) {
      risk += std::exchange(other.risk, 0);
      weighted += other.weighted;
      other.weighted.setZero();
    }
  };

  // Efron (1977): by the kth of d tied events, k/d of each of them has left the risk set.
  double share_gone(std::size_t k, std::size_t events) const {
    return ties_ == Ties::efron ? static_cast<double>(k) / static_cast<double>(events) : 0;
  }

  // The mean and the standard deviation.
  static std::pair<double, double> spread_of(const Cohort& cohort, const Term& term) {
    const auto rows = static_cast<double>(cohort.size());
    const double first = cohort.value(term, 0);
    double sum = 0;
    for (std::size_t row = 0; row < cohort.size(); ++row) sum += cohort.value(term, row) - first;
    const double mean = first + sum / rows;
    double squares = 0;
    for (std::size_t row = 0; row < cohort.size(); ++row)
      squares += (cohort.value(term, row) - mean) * (cohort.value(term, row) - mean);
    if (squares > 0) return {mean, std::sqrt(squares / rows)};
    throw UserError(cohort.where,
                    fmt::format("the term {} is {} in every row that is fitted, so it has no "
                                "effect to estimate; leave it out{}",
                                in_quotes(term.name), first,
                                term.level ? ", or merge that level with another" : ""));
  }

  Ties ties_;
  Matrix design_;  // a column for each person, the longest follow-up first
  std::vector<bool> events_;
  std::vector<Moment> moments_;
  Vector means_;
  Vector scales_;
};

// The names of the terms whose measure is above a threshold.
std::string names_above(const std::vector<Term>& terms, const Vector& measure, double threshold) {
  std::vector<std::string> names;
  for (Index i = 0; i < measure.size(); ++i) {
    if (measure[i] > threshold) names.push_back(in_quotes(terms[i].name));
  }
  constexpr std::size_t most_named = 8;
  if (names.size() > most_named) {
    names[most_named] = fmt::format("and {} more", names.size() - most_named);
    names.resize(most_named + 1);
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

// Eliminates the terms in order, to find the first that those before it explain.
void refuse_collinear(Matrix information, const std::vector<Term>& terms, const Cohort& cohort) {
  const Vector own = information.diagonal();
  const double nothing = 1e-12 * static_cast<double>(cohort.events());
  for (Index i = 0; i < own.size(); ++i) {
    if (own[i] < nothing) {
      throw UserError(cohort.where,
                      fmt::format("the term {} does not vary among those at risk at any event, so "
                                  "it has no effect to estimate; leave it out",
                                  in_quotes(terms[i].name)));
    }
    if (information(i, i) < collinear_below * own[i]) {
      const Vector weights = information.col(i).head(i).cwiseAbs();
      throw UserError(
          cohort.where,
          fmt::format("the terms are collinear: {} follows from {}, so their effects cannot be "
                      "told apart; leave one of them out",
                      in_quotes(terms[i].name),
                      names_above(terms, weights, 1e-4 * weights.maxCoeff())));
    }
    const Eigen::RowVectorXd pivot = information.row(i) / information(i, i);
    const Vector multiples = information.col(i);
    information.noalias() -= multiples * pivot;
    information.row(i) = pivot;
  }
}

[[noreturn]] void refuse_divergence(const Cohort& cohort, const std::vector<Term>& terms,
                                    const Vector& growth) {
  throw UserError(
      cohort.where,
      fmt::format("the fit diverges: there is no finite coefficient for {}. That happens when a "
                  "level or its reference has no events, when a term puts the events in perfect "
                  "order, or with one extreme value; merge levels, leave the term out, or mend "
                  "the value",
                  names_above(terms, growth, 1e-3 * growth.maxCoeff())));
}

struct Maximum {
  Vector coefficients;
  Vector variances;
  Evaluation evaluation;
  int steps = 0;
};

// Halves the step until it leads uphill. False if it never does.
bool climb(const PartialLikelihood& likelihood, Vector step, Maximum& here) {
  const double height = here.evaluation.log_likelihood;
  const double rounding = 1e-11 * (1 + std::abs(height));
  for (int halvings = 0; halvings < most_halvings; ++halvings, step /= 2) {
    Evaluation there = likelihood.at(here.coefficients + step);
    if (there.information.allFinite() && there.log_likelihood >= height - rounding) {
      here.coefficients += step;
      here.evaluation = std::move(there);
      return true;
    }
  }
  return false;
}

// Where the likelihood has no top, it flattens out while the steps stay long. So convergence is
// judged by the step, and never by the gain.
Maximum maximise(const PartialLikelihood& likelihood, Evaluation start, const Cohort& cohort,
                 const std::vector<Term>& terms) {
  const Index count = start.score.size();
  Maximum here{Vector::Zero(count), {}, std::move(start)};
  Vector first_variances;
  Vector growth = Vector::Ones(count);
  for (bool settled = false; here.steps < most_steps; ++here.steps) {
    const Eigen::LLT<Matrix> factor(here.evaluation.information);
    if (factor.info() != Eigen::Success) break;
    const Matrix covariance = factor.solve(Matrix::Identity(count, count));
    here.variances = covariance.diagonal();
    if (here.steps == 0) first_variances = here.variances;
    growth = here.variances.cwiseQuotient(first_variances);
    if (growth.maxCoeff() > diverged_above) break;
    if (settled) return here;
    const Vector step = covariance * here.evaluation.score;
    settled = (step.array().abs() < converged_below * first_variances.array().sqrt()).all();
    if (!climb(likelihood, step, here)) break;
  }
  refuse_divergence(cohort, terms, growth);
}

void require_fittable(const Cohort& cohort, std::size_t terms) {
  const auto refuse = [&](const std::string& why) { throw UserError(cohort.where, why); };
  if (cohort.events() == 0) {
    refuse(fmt::format(
        "there are no events in the {} rows to be fitted, so there is no hazard to estimate; check "
        "that --event names the right column and values",
        cohort.size()));
  }
  for (const Covariate& covariate : cohort.covariates) {
    if (covariate.levels.size() != 1) continue;
    refuse(fmt::format(
        "every row has the level {} of {}, so it has no effect to estimate; leave it out",
        in_quotes(covariate.levels[0].label), in_quotes(covariate.name)));
  }
  if (terms > most_terms) {
    refuse(fmt::format("the covariates make {} terms, past the limit of {}; use fewer levels",
                       terms, most_terms));
  }
  constexpr std::size_t most_values = 200'000'000;
  if (terms * cohort.size() > most_values) {
    refuse(fmt::format("{} rows of {} terms are past the limit of {} values; use fewer of either",
                       cohort.size(), terms, most_values));
  }
}

}  // namespace

double CoxFit::cumulative_hazard(double time) const {
  if (time > last_time) return undefined;
  const auto after = std::ranges::upper_bound(baseline, time, {}, &BaselineStep::time);
  return after == baseline.begin() ? 0 : after[-1].cumulative_hazard;
}

CoxFit fit_cox(const Cohort& cohort, Ties ties) {
  CoxFit fit{cohort.terms()};
  require_fittable(cohort, fit.terms.size());
  const PartialLikelihood likelihood(cohort, fit.terms, ties);
  Maximum top{.evaluation = likelihood.at(Vector::Zero(likelihood.means().size()))};
  fit.null_log_likelihood = top.evaluation.log_likelihood;
  refuse_collinear(top.evaluation.information, fit.terms, cohort);
  if (!fit.terms.empty()) top = maximise(likelihood, top.evaluation, cohort, fit.terms);

  fit.log_likelihood = top.evaluation.log_likelihood;
  fit.steps = top.steps;
  for (Index i = 0; i < top.coefficients.size(); ++i) {
    fit.coefficients.push_back(top.coefficients[i] / likelihood.scales()[i]);
    fit.standard_errors.push_back(std::sqrt(top.variances[i]) / likelihood.scales()[i]);
    fit.baseline_index += fit.coefficients.back() * likelihood.means()[i];
  }
  const std::vector<Moment>& moments = likelihood.moments();
  fit.last_time = moments.front().time;
  double cumulative = 0;
  for (std::size_t m = moments.size(); m-- > 0;) {
    if (moments[m].events == 0) continue;
    cumulative += top.evaluation.hazards[m];
    fit.baseline.push_back(
        {moments[m].time, static_cast<std::size_t>(moments[m].end), moments[m].events, cumulative});
  }
  return fit;
}

}  // namespace ktm::analysis
