// Draws of what would be reported, for simulation and forecasts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>

#include "esmc2/batch.hpp"
#include "esmc2/detail/report_noise.hpp"

namespace esmc2 {

/// For a stream with surprises: whether a draw is of the report as it will come, which may be
/// withheld or cover a backlog, or of the period's own count.
enum class Pauses { left_out, drawn };

namespace detail {

inline double draw_count(double mean, double dispersion, auto& engine) {
  if (!(mean > 0)) return 0;
  if (dispersion >= poisson_limit)
    mean *= std::gamma_distribution(1 / dispersion, dispersion)(engine);
  return poisson_from(mean, engine);
}

/// A reading in the reports' units, as it would be written down.
inline double as_reported(const Coarseness& coarseness, double value) {
  const double step = coarseness.rounding;
  // 3 / 10 is the number that a file's 0.3 reads as, and 3 × 0.1 is not.
  if (step > 0) value = std::round(value / step) / (1 / step);
  return value > coarseness.limit ? value : 0;
}

inline double draw_bracketed(const Stream& stream, const Reading& reading, double mean,
                             double dispersion, auto& engine) {
  const double sd = std::sqrt(dispersion), grain = reading.coarseness.grain + stream.grain[0];
  mean = std::max(mean, 0.0) * std::exp(sd * (std::normal_distribution()(engine) - sd / 2));
  double value = stream.in_units(mean);
  constexpr double most_trials = 1e15;
  if (stream.law == Law::share && grain * most_trials > 1) {
    const double n = std::max(std::round(1 / grain), 1.0);
    value = stream.whole * binomial_from(n, value / stream.whole, engine) / n;
  } else if (stream.law != Law::share && grain > 0) {
    value = grain * draw_count(mean / grain, 0, engine);
  }
  return as_reported(reading.coarseness, value);
}

/// Of a count or a bracketed stream.
inline double draw_about(const Stream& stream, const Reading& reading, double mean,
                         double dispersion, auto& engine) {
  return stream.law == Law::count ? draw_count(mean, dispersion, engine)
                                  : draw_bracketed(stream, reading, mean, dispersion, engine);
}

inline double draw_wild(const Stream& stream, const Reading& reading, double mean, double uniform) {
  if (stream.law == Law::count) return std::floor(wild_median(mean) * wild_factor(uniform));
  const Measurement none{.law = stream.law,
                         .coarseness = reading.coarseness,
                         .grain = stream.grain,
                         .whole = stream.whole};
  const double threshold = Bracket(none).threshold;
  const double value = (mean + threshold) * wild_factor(uniform);
  return value > threshold ? as_reported(reading.coarseness, stream.in_units(value)) : 0;
}

inline double draw_report(const Stream& stream, const Reading& reading, double level,
                          auto& engine) {
  if (!std::isfinite(level)) return missing;
  const double dispersion = stream.dispersion + reading.extra_dispersion;
  if (stream.law == Law::count || is_bracketed(stream.law))
    return draw_about(stream, reading, reading.scale * level, dispersion, engine);
  if (stream.law == Law::gaussian)
    return reading.scale * level + std::sqrt(dispersion) * std::normal_distribution()(engine);
  return binomial_from(std::round(reading.scale), std::clamp(level, 0.0, 1.0), engine);
}

inline double draw_surprising(const Stream& stream, const Reading& reading, const Ensemble& x,
                              Index member, double days, Pauses pauses, auto& engine) {
  const Surprises& s = *stream.surprises;
  std::uniform_real_distribution uniform;
  double mean = reading.scale * x.data(stream.column)[member];
  double dispersion = stream.dispersion + reading.extra_dispersion;
  Shortfall::Chances ending;
  const Shortfall shortfall = Shortfall::of(s, x, member);
  const double due = mean + x.data(s.backlog())[member];
  if (pauses == Pauses::drawn) {
    ending = shortfall.chances(s, member, days);
    if (uniform(engine) < pause_chance(s, x, member, days)) return 0;
    if (uniform(engine) < s.made_up[member]) mean = due;
  }
  if (uniform(engine) < s.wild[member]) return draw_wild(stream, reading, mean, uniform(engine));
  const double drawn = ending.either() > 0 ? uniform(engine) : 1;
  if (drawn < ending.caught_up)
    mean = shortfall.caught_up(due), dispersion += catch_up_dispersion;
  else if (drawn < ending.either())
    mean = shortfall.returned(due);
  return draw_about(stream, reading, mean, dispersion, engine);
}

/// Writes a draw of stream s's report for each member.
inline void draw_stream(const Stream& stream, const Observation& y, Index s, const Ensemble& x,
                        Pauses pauses, auto& engine, double* out) {
  for (Index i = 0; i < x.members(); ++i) {
    begin_report(engine);
    const double level = x.data(stream.column)[i];
    out[i] = stream.surprises && std::isfinite(level)
                 ? draw_surprising(stream, y.readings[s], x, i, y.days_of(s), pauses, engine)
                 : draw_report(stream, y.readings[s], level, engine);
  }
}

template <Model M>
Eigen::ArrayXXd draw_all(const Batch<M>& batch, const Observation& y, Pauses pauses, Index age,
                         auto engine) {
  M model = batch.model();
  check_observation(model, y);
  Eigen::ArrayXXd reports =
      Eigen::ArrayXXd::Constant(batch.size() * batch.members(), model.n_streams(), missing);
  for (Index m = 0; m < batch.size(); ++m) {
    if (!model.set_parameters(row(batch.theta(), m))) continue;
    const Ensemble past = age ? batch.smoothed(m, age) : Ensemble();
    for (Index s = 0; s < model.n_streams(); ++s) {
      draw_stream(model.stream(s), y, s, age ? past : batch.ensemble(m), pauses, engine,
                  &reports(m * batch.members(), s));
    }
  }
  return reports;
}

}  // namespace detail

/// One draw of each stream's report from every member as it stands, with rows as in
/// `Batch::outputs`, or as a smoother has it `age` steps back. The readings' values are not used.
template <Model M>
Eigen::ArrayXXd draw_reports(const Batch<M>& batch, const Observation& y, Key key,
                             Pauses pauses = Pauses::left_out, Index age = 0) {
  return detail::draw_all(batch, y, pauses, age, detail::Engine(key.bits()[0]));
}

/// The same, for batches that differ only by an intervention: under one key and one θ, a member
/// with a higher mean has a report that is at least as high.
template <Model M>
Eigen::ArrayXXd draw_paired_reports(const Batch<M>& batch, const Observation& y, Key key) {
  return detail::draw_all(batch, y, Pauses::left_out, 0, detail::PairedEngine(key));
}

}  // namespace esmc2
