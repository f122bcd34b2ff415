// What was reported, and the law that ties a report to the hidden state.
#pragma once

#include <span>
#include <vector>

#include "esmc2/surprises.hpp"
#include "esmc2/types.hpp"

namespace esmc2 {

/// A stretch of time, in days since the initial state.
struct Period {
  double start = 0, end = 1;
};

/// How coarse a report of a rate, a share or a concentration is.
struct Coarseness {
  /// What one event adds, on top of the stream's own grain: 1 / n for a share of n.
  double grain = 0;
  /// The step that reports are rounded to, and the value up to which they only say "below it".
  double rounding = 0, limit = 0;
};

/// One stream's report at the end of a period.
struct Reading {
  double value = missing;
  /// Multiplies the stream's mean: a weekday effect, say. For a binomial stream, the sample size.
  double scale = 1;
  /// Added to the dispersion, for a report that is less reliable than the others.
  double extra_dispersion = 0;
  /// False when the stream's sum runs on from the previous period.
  bool restarts = true;
  Coarseness coarseness{};
  /// The days from the stream's last period to this one, if that is not just the period's length.
  double days = 0;
  /// Added to the variance by which the log of the stream's ascertainment moves in this period.
  double extra_drift = 0;
};

/// One step of a filter: advance over the period, then take in one reading for each stream.
struct Observation {
  Period period;
  std::vector<Reading> readings;

  double days_of(Index stream) const {
    return readings[stream].days > 0 ? readings[stream].days : period.end - period.start;
  }
};

enum class Law {
  count,          ///< variance = mean + dispersion · mean²: Poisson at 0, else negative binomial
  binomial,       ///< the stream's column is a probability
  gaussian,       ///< variance = dispersion
  rate,           ///< events of one grain each: variance = grain · mean + dispersion · mean²
  share,          ///< the stream's column is the odds, whose log has the dispersion as its variance
  concentration,  ///< log-normal, with the dispersion as the variance of its log
};

/// Whether its reports are rounded or censored, as `Coarseness` says.
constexpr bool is_bracketed(Law law) { return law >= Law::rate; }

/// A stream's mean is one column of the state: the paper's H only selects.
struct Stream {
  Index column = 0;
  Law law = Law::count;
  double dispersion = 0;
  /// How many columns, from `column` on, sum a flow: 1 for counts of events, 0 for a level.
  /// The filter zeroes them whenever a reading restarts.
  Index sums = 0;
  /// If every member has its own θ: a column of dispersions, added to the shared one.
  const double* member_dispersion = nullptr;
  /// For reports with heavy tails. The model owns them.
  const Surprises* surprises = nullptr;
  /// What one event adds to a rate, or to a share as a proportion.
  PerMember grain{};
  /// What a share is out of: 100 for percentages.
  double whole = 1;

  /// The column's value in the units of the reports.
  double in_units(double value) const {
    return law == Law::share ? whole / (1 + 1 / value) : value;
  }
};

/// A copy of the state as it was, which a smoother carries in further columns of the ensemble.
struct PastState {
  Index first_column = 0;
  double days_ago = 0;
};

/// A reading that is present, joined with its stream: all that a filter knows of the model.
struct Measurement {
  Index column = 0;
  Law law = Law::count;
  double dispersion = 0, value = 0, scale = 1;
  const double* member_dispersion = nullptr;
  const Surprises* surprises = nullptr;
  /// As `Observation::days_of` gives them.
  double days = 1;
  std::span<const PastState> past{};
  Coarseness coarseness{};
  PerMember grain{};
  double whole = 1;
};

}  // namespace esmc2
