// Threads within Eigen's products could change the order of their sums.
#ifndef EIGEN_DONT_PARALLELIZE
#define EIGEN_DONT_PARALLELIZE
#endif

#include "hazards.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "esmc2/detail/require.hpp"

namespace esmc2::engine {

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int warming_rounds = 4, rounds = 14;
constexpr double longest_step = 2, largest_hazard = 7, least_hazard = 1e-12;
/// For each factor of e in its size. It is so small that bursts which recur count as noise.
constexpr double burst_chance = 1e-12;
constexpr double longest_pull = 4;  // in sd

MatrixXd inverse(const MatrixXd& matrix) {
  return matrix.llt().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
}

struct Block {
  Index first;
  MatrixXd precision;
  const HazardPrior* prior;
  double variance;

  Index size() const { return precision.rows(); }
};

/// A cell's expected changes, and the parts of their variance.
struct Moments {
  double mean, binomial, slope;
};

struct Noise {
  double clumping = 1.5, scatter = 0.09;

  double variance(const Moments& m) const {
    return clumping * m.binomial + scatter * m.slope * m.slope;
  }
};

/// The log densities of a cell's count if it is ordinary, and so negative binomial, and if it is a
/// burst of any size, such as an audit of old records. Each includes its prior chance.
struct Explanations {
  double ordinary, burst = -infinity;

  Explanations(double n, double mean, double variance) {
    const double excess = std::max(variance / mean - 1, 1e-3), size = mean / excess;
    ordinary = -size * std::log1p(excess);
    if (n <= 0) return;
    ordinary +=
        std::lgamma(n + size) - std::lgamma(size) - std::lgamma(n + 1) - n * std::log1p(1 / excess);
    if (n > mean) burst = std::log(burst_chance / n);
  }

  double either() const {
    return std::max(ordinary, burst) + std::log1p(std::exp(-std::abs(ordinary - burst)));
  }
};

class Regression {
 public:
  Regression(const HazardCells& cells, std::span<const HazardPrior> priors)
      : cells_(cells), moments_(cells.changed.size()), terms_(cells.offsets.size()) {
    Index n = 0;
    for (const HazardPrior& prior : priors) {
      const Index size = std::lround(std::sqrt(prior.shape.size()));
      const MatrixXd shape = Eigen::Map<const MatrixXd>(prior.shape.data(), size, size);
      blocks_.push_back({n, inverse(shape), &prior, prior.sd * prior.sd});
      n += size;
    }
    for (int column : cells.columns)
      detail::require(column >= 0 && column < n, "a column needs a prior", column);
    beta_ = VectorXd::Zero(n);
    width_ = terms_.empty() ? 0 : cells.columns.size() / terms_.size();
  }

  HazardFit run() {
    for (int round = 0; round < rounds; ++round) {
      predict();
      if (round == warming_rounds) search_noise(4), search_noise(1.3);
      if (round > warming_rounds && round % 2) search_noise(0.4);
      step(round >= warming_rounds);
      if (round >= warming_rounds) learn_variances();
    }
    HazardFit fit{{beta_.begin(), beta_.end()},
                  {covariance_.data(), covariance_.data() + covariance_.size()},
                  {},
                  noise().clumping,
                  noise().scatter};
    for (const Block& block : blocks_) fit.sds.push_back(std::sqrt(block.variance));
    return fit;
  }

 private:
  /// Residuals understate it by the share of the cells that the coefficients have used up.
  Noise noise() const {
    const double left = std::max(1 - freedom_ / std::max<double>(moments_.size(), 1), 0.3);
    return {residual_.clumping / left, residual_.scatter / left};
  }

  void predict() {
    for (std::size_t c = 0; c < moments_.size(); ++c) {
      double sum = 0;
      for (int t = cells_.starts[c]; t < cells_.starts[c + 1]; ++t) {
        double eta = cells_.offsets[t];
        for (std::size_t k = t * width_; k < (t + 1) * width_; ++k)
          eta += cells_.values[k] * beta_[cells_.columns[k]];
        sum += terms_[t] = std::clamp(std::exp(eta), least_hazard, largest_hazard);
      }
      for (int t = cells_.starts[c]; t < cells_.starts[c + 1]; ++t) terms_[t] /= sum;
      const double hazard = std::min(sum, largest_hazard), kept = std::exp(-hazard);
      const double mean = -cells_.exposed[c] * std::expm1(-hazard);
      moments_[c] = {mean, mean * kept, cells_.exposed[c] * kept * hazard};
    }
  }

  /// The chance that a cell is ordinary. Until the noise is known its pull is only bounded, or a
  /// burst would bend the rates until it looked ordinary.
  double weight(std::size_t c, double variance, bool noise_is_known) const {
    const double n = cells_.changed[c], mean = moments_[c].mean;
    if (n <= mean) return 1;
    if (!noise_is_known) return std::min(1.0, longest_pull * std::sqrt(variance) / (n - mean));
    const Explanations why(n, mean, variance);
    return std::exp(why.ordinary - why.either());
  }

  /// One Gauss-Newton step.
  void step(bool noise_is_known) {
    const Index n = beta_.size();
    MatrixXd curvature = MatrixXd::Zero(n, n);
    VectorXd gradient = VectorXd::Zero(n), row = VectorXd::Zero(n);
    for (const Block& b : blocks_) {
      curvature.block(b.first, b.first, b.size(), b.size()) = b.precision / b.variance;
      gradient.segment(b.first, b.size()) =
          -b.precision.lazyProduct(beta_.segment(b.first, b.size())) / b.variance;
    }
    const Noise now = noise();
    std::vector<int> used;
    for (std::size_t c = 0; c < moments_.size(); ++c) {
      used.clear();
      for (std::size_t k = cells_.starts[c] * width_; k < cells_.starts[c + 1] * width_; ++k) {
        const double part = cells_.values[k] * terms_[k / width_];
        if (part > 0 && row[cells_.columns[k]] == 0) used.push_back(cells_.columns[k]);
        row[cells_.columns[k]] += part;
      }
      const Moments& m = moments_[c];
      const double variance = now.variance(m);
      const double gain = weight(c, variance, noise_is_known) * m.slope / variance;
      for (int i : used) {
        gradient[i] += gain * (cells_.changed[c] - m.mean) * row[i];
        for (int j : used) curvature(j, i) += gain * m.slope * row[i] * row[j];
      }
      for (int i : used) row[i] = 0;
    }
    covariance_ = inverse(curvature);
    const VectorXd move = covariance_.lazyProduct(gradient);
    beta_ += move / std::max(1.0, move.cwiseAbs().maxCoeff() / longest_step);
  }

  /// MacKay's update, with the prior's weight added.
  void learn_variances() {
    freedom_ = 0;
    for (Block& b : blocks_) {
      const auto own = covariance_.block(b.first, b.first, b.size(), b.size());
      const double freedom = b.size() - own.cwiseProduct(b.precision).sum() / b.variance;
      const VectorXd beta = beta_.segment(b.first, b.size());
      const auto& [shape, sd, weight, largest] = *b.prior;
      const double squares = beta.dot(b.precision.lazyProduct(beta)) + weight * sd * sd;
      b.variance = std::min(squares / (freedom + weight), largest * largest);
      freedom_ += freedom;
    }
  }

  /// The best on a grid that reaches so far each way, in logs. Moments would follow one burst.
  void search_noise(double reach) {
    const Noise centre = residual_;
    double best = -infinity;
    for (int i = -2; i <= 2; ++i) {
      for (int j = -2; j <= 2; ++j) {
        const Noise tried{std::max(centre.clumping * std::exp(reach * i / 2), 1.0),
                          centre.scatter * std::exp(reach * j / 2)};
        if (const double score = log_posterior(tried); score > best)
          best = score, residual_ = tried;
      }
    }
  }

  double log_posterior(const Noise& noise) const {
    double total = -0.5 * (std::pow(std::log(noise.clumping) / 2, 2) +
                           std::pow(std::log(noise.scatter / Noise{}.scatter) / 1.5, 2));
    for (std::size_t c = 0; c < moments_.size(); ++c) {
      const Moments& m = moments_[c];
      total += Explanations(cells_.changed[c], m.mean, noise.variance(m)).either();
    }
    return total;
  }

  const HazardCells& cells_;
  std::vector<Moments> moments_;
  /// Each one's share of its cell's hazard.
  std::vector<double> terms_;
  std::size_t width_;
  std::vector<Block> blocks_;
  VectorXd beta_;
  MatrixXd covariance_;
  Noise residual_;
  double freedom_ = 0;
};

}  // namespace

HazardFit fit_hazards(const HazardCells& cells, std::span<const HazardPrior> priors) {
  const std::size_t n = cells.changed.size();
  detail::require(cells.exposed.size() == n && cells.starts.size() == n + 1 &&
                      cells.starts.front() == 0 && std::ranges::is_sorted(cells.starts) &&
                      cells.starts.back() == std::ssize(cells.offsets) &&
                      cells.columns.size() == cells.values.size(),
                  "the cells and their terms must agree", n);
  return Regression(cells, priors).run();
}

void multiply(Values left, Values right, Index inner, double* out) {
  const Index rows = std::ssize(left) / inner, columns = std::ssize(right) / inner;
  std::fill_n(out, rows * columns, 0.0);
  for (Index i = 0; i < rows; ++i, out += columns) {
    for (Index k = 0; k < inner; ++k) {
      const double factor = left[i * inner + k], *const row = right.data() + k * columns;
      if (factor == 0) continue;
      for (Index j = 0; j < columns; ++j) out[j] += factor * row[j];
    }
  }
}

}  // namespace esmc2::engine
