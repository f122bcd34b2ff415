// The ensemble Kalman filter's likelihood and update (the paper's Algorithm 1).
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "esmc2/detail/cholesky.hpp"
#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/deferred_update.hpp"
#include "esmc2/gaussian_density.hpp"
#include "esmc2/laws.hpp"
#include "esmc2/random.hpp"

namespace esmc2 {

enum class Update {
  stochastic,   ///< perturbs the observation for each member, as the paper does
  square_root,  ///< shrinks the members toward their new mean, and draws no noise
};

struct EnkfOptions {
  Density density = Density::unbiased;
  /// The paper's η, the least observation variance of a count.
  double variance_floor = 0.1;
  Update update = Update::stochastic;
};

class Enkf {
 public:
  explicit Enkf(EnkfOptions options = {}) : options_(options) {
    detail::require(options.variance_floor > 0 && options.variance_floor < infinity,
                    "variance_floor must be positive and finite", options.variance_floor);
  }

  /// Whether it draws a normal for each member and reading.
  bool perturbs() const { return options_.update == Update::stochastic; }

  /// Returns log p̂(y | past): -infinity if the estimate is zero, NaN if the forecast is not finite.
  /// In those two cases the members stay as they were. `bounds` has one lower bound a column;
  /// any columns beyond it are about to be overwritten, and get no update.
  /// With one stream, the update is written to `deferred` instead, if that is given.
  template <class Real>
  double assimilate(BasicEnsemble<Real>& x, std::span<const Measurement> y,
                    std::span<const double> bounds, Random& random,
                    detail::DeferredUpdate<Real>* deferred = nullptr) {
    const auto d = static_cast<Index>(y.size());
    auto& shifts = shifts_.like(x);
    if (shifts.rows() != x.rows() || shifts.cols() < d) shifts.resize(x.rows(), d);
    bounds = bounds.first(std::min<std::size_t>(bounds.size(), x.columns()));
    if (cross_covariance_.rows() != x.columns() || cross_covariance_.cols() < d)
      gain_ = cross_covariance_.setZero(x.columns(), d);
    if (d == 1) return assimilate(Target<Real>{x, bounds, deferred}, y, random, one_stream_);
    if (std::ssize(many_streams_) <= d) many_streams_.resize(d + 1);
    return assimilate(Target<Real>{x, bounds}, y, random, many_streams_[d]);
  }

 private:
  /// The forecast of the D streams that are present. With D = 1 this compiles to scalars.
  template <int D>
  struct Forecast {
    using Vector = Eigen::Matrix<double, D, 1>;
    using Matrix = Eigen::Matrix<double, D, D>;
    static constexpr Index size = D == 1 ? 1 : 0;

    Vector innovation = Vector::Zero(size);        // y - Hμ
    Vector mean = innovation;                      // Hμ
    Vector noise_sd = innovation;                  // √V
    Matrix covariance = Matrix::Zero(size, size);  // HΣHᵀ + V
    Matrix precision = covariance;
    Matrix root = covariance, inverse_root = covariance, shrinkage = covariance;
    std::optional<GaussianDensity> density;
    Index members = 0;
    double log_jacobian = 0;
  };

  /// Where the update goes.
  template <class Real>
  struct Target {
    BasicEnsemble<Real>& x;
    std::span<const double> bounds;
    detail::DeferredUpdate<Real>* deferred = nullptr;
  };

  template <class Real, int D>
  double assimilate(const Target<Real>& to, std::span<const Measurement> y, Random& random,
                    Forecast<D>& forecast) {
    take_moments(to.x, y, std::ssize(to.bounds), forecast);
    const double increment = log_likelihood(forecast);
    if (!std::isfinite(increment)) return increment;
    if (perturbs()) {
      plan_stochastically(to.x, y, random, forecast);
    } else {
      plan_deterministically(to.x, y, forecast);
    }
    shift(to, std::ssize(y));
    return increment;
  }

  /// Only the covariance with the observed streams is formed, never the whole of Σ.
  template <class Real, int D>
  void take_moments(const BasicEnsemble<Real>& x, std::span<const Measurement> y, Index columns,
                    Forecast<D>& f) {
    const Index d = D == 1 ? 1 : std::ssize(y);
    const auto n = static_cast<double>(x.members());
    if (f.members != x.members()) {
      f.density.emplace(options_.density, x.members(), d);
      f.innovation.resize(d), f.mean.resize(d), f.noise_sd.resize(d), f.covariance.resize(d, d);
      f.members = x.members();
    }
    for (const Measurement& reading : y) columns = std::max(columns, reading.column + 1);
    f.log_jacobian = 0;
    for (Index s = 0; s < d; ++s) {
      const double mean = f.mean[s] = detail::covariances(
          x, y[s].column, y[s].scale, std::span(&cross_covariance_(0, s), columns));
      for (Index r = 0; r < d; ++r)
        f.covariance(r, s) = y[r].scale * cross_covariance_(y[r].column, s);
      f.covariance(s, s) = std::max(f.covariance(s, s), 0.0);
      const detail::GaussianReport report =
          as_gaussian(y[s], mean, mean * mean + f.covariance(s, s) * (1 - 1 / n));
      f.covariance(s, s) += report.variance;
      f.noise_sd[s] = std::sqrt(report.variance);
      f.innovation[s] = report.value - mean;
      f.log_jacobian += report.log_jacobian;
    }
  }

  detail::GaussianReport as_gaussian(const Measurement& y, double mean, double mean_square) const {
    if (is_bracketed(y.law)) [[unlikely]]
      return detail::GaussianReport::of(y, mean, mean_square);
    const double V = expected_variance(y, mean, mean_square);
    return {y.value, y.law == Law::gaussian ? V : std::max(V, options_.variance_floor), 0};
  }

  template <int D>
  static double log_likelihood(Forecast<D>& f) {
    double log_determinant = 0;
    if constexpr (D == 1) {
      f.precision(0, 0) = 1 / f.covariance(0, 0);
      log_determinant = std::log(f.covariance(0, 0));
    } else {
      detail::cholesky(f.covariance, f.root);
      detail::invert_lower(f.root, f.inverse_root);
      f.precision.noalias() = f.inverse_root.transpose().lazyProduct(f.inverse_root);
      for (double root : f.root.diagonal()) log_determinant += 2 * std::log(root);
    }
    if (!std::isfinite(log_determinant)) return missing;
    double distance_squared = 0;
    for (Index s = 0; s < f.innovation.size(); ++s) {
      for (Index r = 0; r < f.innovation.size(); ++r)
        distance_squared += f.innovation[r] * f.precision(r, s) * f.innovation[s];
    }
    return f.density->log_density(log_determinant, distance_squared) + f.log_jacobian;
  }

  /// Reads Hx - Hμ of one stream.
  template <class Real>
  static auto deviations(const BasicEnsemble<Real>& x, const Measurement& y, double mean) {
    using namespace detail::simd;
    return
        [column = x.data(y.column), middle = every<Real>(mean / y.scale),
         scale = every<Real>(y.scale)](Index i) { return scale * (lanes_at(column + i) - middle); };
  }

  /// x ← x + K (y + v - Hx)
  template <class Real, int D>
  void plan_stochastically(const BasicEnsemble<Real>& x, std::span<const Measurement> y,
                           Random& random, const Forecast<D>& f) {
    using namespace detail::simd;
    const Index d = f.innovation.size();
    gain_.template leftCols<D>(d).noalias() =
        cross_covariance_.template leftCols<D>(d).lazyProduct(f.precision);
    for (Index s = 0; s < d; ++s) {
      const auto deviation = deviations(x, y[s], f.mean[s]);
      const float* const noise = random.normals(x.rows()).data();
      const auto innovation = every<Real>(f.innovation[s]), sd = every<Real>(f.noise_sd[s]);
      over_rows(x.rows(), [&, shifts = &shifts_.like(x)(0, s)](Index i) {
        store(shifts + i, innovation + sd * lanes_as<Real>(noise + i) - deviation(i));
      });
    }
  }

  /// x ← x + K (y - Hμ) - K̃ (Hx - Hμ), with Andrews' (1968) gain K̃ = ΣHᵀ L⁻ᵀ (L + √V)⁻¹ for
  /// L Lᵀ = HΣHᵀ + V. The members then have exactly the Kalman mean and covariance.
  template <class Real, int D>
  void plan_deterministically(const BasicEnsemble<Real>& x, std::span<const Measurement> y,
                              Forecast<D>& f) {
    using namespace detail::simd;
    const Index d = f.innovation.size();
    if constexpr (D == 1) {
      detail::cholesky(f.covariance, f.root);
      detail::invert_lower(f.root, f.inverse_root);
    }
    f.root.diagonal() += f.noise_sd;
    detail::invert_lower(f.root, f.shrinkage);
    // K (y - Hμ) = K̃ (L + √V) L⁻¹ (y - Hμ), so one gain serves the mean and the deviations.
    for (Index s = 0; s < d; ++s) {
      double target = 0;
      gain_.col(s).setZero();
      for (Index k = 0; k < d; ++k) {
        target += f.root(s, k) * f.inverse_root.row(k).transpose().cwiseProduct(f.innovation).sum();
        gain_.col(s) += f.inverse_root.col(k).dot(f.shrinkage.col(s)) * cross_covariance_.col(k);
      }
      const auto deviation = deviations(x, y[s], f.mean[s]);
      over_rows(x.rows(), [&, shifts = &shifts_.like(x)(0, s)](Index i) {
        store(shifts + i, every<Real>(target) - deviation(i));
      });
    }
  }

  /// Adds gain_ · shifts_ to the members, a stream at a time. They are clamped after the last.
  template <class Real>
  void shift(const Target<Real>& to, Index d) {
    const auto& shifts = shifts_.like(to.x);
    if (to.deferred) return void(*to.deferred = {shifts.data(), gain_.data(), to.bounds.data()});
    unbounded_.resize(to.bounds.size(), -infinity);
    for (Index s = 0; s < d; ++s)
      detail::shift_columns(to.x, &gain_(0, s), s < d - 1 ? unbounded_ : to.bounds, &shifts(0, s));
  }

  EnkfOptions options_;
  detail::Twin<detail::Columns> shifts_;     // rows × streams
  Eigen::MatrixXd cross_covariance_, gain_;  // ΣHᵀ and K: columns × streams
  std::vector<double> unbounded_;
  Forecast<1> one_stream_;
  std::vector<Forecast<Eigen::Dynamic>> many_streams_;  // by dimension, so that no step allocates
};

}  // namespace esmc2
