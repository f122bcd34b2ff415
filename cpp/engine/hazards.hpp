// The regression behind nowcasts: how fast a period's count still changes, by its age and the day.
#pragma once

#include <span>
#include <vector>

#include "engine.hpp"

namespace esmc2::engine {

/// In cell c, each of `exposed[c]` cases is among the `changed[c]` with chance 1 - exp(-h). The
/// hazard h is the sum of exp(offset + x · β) over the terms from `starts[c]` to `starts[c + 1]`.
struct HazardCells {
  Values changed, exposed;
  std::span<const int> starts;
  Values offsets;
  /// Each term's x, as the same number of columns and values.
  std::span<const int> columns;
  Values values;
};

/// The next coefficients are Normal(0, sd² · shape). The sd is learnt: it starts from `sd`, which
/// weighs as much as so many coefficients.
struct HazardPrior {
  std::vector<double> shape;
  double sd, weight, largest_sd;
};

struct HazardFit {
  std::vector<double> coefficients, covariance, sds;
  /// A cell's variance is `clumping` times the binomial's, plus what an error in h of this relative
  /// variance adds.
  double clumping, scatter;
};

/// By penalised quasi-likelihood, with a Gaussian approximation about the mode.
HazardFit fit_hazards(const HazardCells& cells, std::span<const HazardPrior> priors);

/// Of matrices that are stored row by row. Unlike a BLAS, it gives the same bits on any threads.
void multiply(Values left, Values right, Index inner, double* out);

}  // namespace esmc2::engine
