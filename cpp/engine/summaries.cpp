// The mean, standard deviation and quantiles of many samples.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "engine.hpp"
#include "esmc2/detail/require.hpp"

namespace esmc2::engine {

namespace {

/// Counts values into equal bins, and orders only the few bins that hold a wanted rank.
class Summariser {
 public:
  /// Returns how many values were finite. The others are left out.
  Index operator()(Values given, Values levels, double* out) {
    // A copy, because the order in which Eigen sums depends on the address.
    sample_ = Eigen::Map<const Eigen::ArrayXd>(given.data(), std::ssize(given));
    if (!std::isfinite(sample_.sum())) {
      const auto broken = std::ranges::remove_if(std::span(sample_.data(), given.size()),
                                                 [](double v) { return !std::isfinite(v); });
      sample_.conservativeResize(sample_.size() - std::ssize(broken));
    }
    if (sample_.size() == 0) return std::fill_n(out, 2 + levels.size(), missing), 0;
    out[0] = sample_.mean(), out[1] = std::sqrt((sample_ - out[0]).square().mean());
    select(levels, out + 2);
    return sample_.size();
  }

 private:
  static constexpr int n_bins = 1024;

  void select(Values levels, double* out) {
    const Index n = sample_.size();
    const double low = sample_.minCoeff(), high = sample_.maxCoeff();
    if (low == high) return void(std::fill_n(out, levels.size(), low));
    const double scale = (n_bins - 0.5) / (high - low);
    bins_.setZero(n);
    if (std::isfinite(scale) && scale > 0) bins_ = ((sample_ - low) * scale).cast<int>();
    std::array<int, n_bins + 1> below{};
    for (int bin : bins_) ++below[bin + 1];
    for (int bin = 0; bin < n_bins; ++bin) below[bin + 1] += below[bin];

    const auto rank_of = [&](double level) {
      return static_cast<int>(std::nearbyint(level * static_cast<double>(n - 1)));
    };
    const auto bin_of = [&](int rank) {
      return std::ranges::upper_bound(below, rank) - below.begin() - 1;
    };
    std::array<bool, n_bins> wanted{};
    for (double level : levels) wanted[bin_of(rank_of(level))] = true;
    picked_.resize(n + 1);
    Index n_picked = 0;
    for (Index i = 0; i < n; ++i) picked_[n_picked] = i, n_picked += wanted[bins_[i]];
    ordered_.resize(n);
    auto next = below;
    for (Index i : std::span(picked_).first(n_picked)) ordered_[next[bins_[i]]++] = sample_[i];
    for (double level : levels) {
      const int rank = rank_of(level);
      const auto bin = bin_of(rank);
      const auto start = ordered_.begin();
      std::nth_element(start + below[bin], start + rank, start + below[bin + 1]);
      *out++ = ordered_[rank];
    }
  }

  Eigen::ArrayXd sample_;
  std::vector<double> ordered_;
  std::vector<Index> picked_;
  Eigen::ArrayXi bins_;
};

}  // namespace

void summarise(Values samples, Values levels, Execution execution, double* out,
               std::span<Index> finite) {
  for (double level : levels)
    detail::require(level >= 0 && level <= 1, "a level must lie between 0 and 1", level);
  if (finite.empty()) return;
  const std::size_t size = samples.size() / finite.size();
  detail::require(size < 1u << 31, "a sample must have fewer than 2^31 draws", size);
  const int threads = detail::usable_threads(execution.threads);
  std::vector<Summariser> summarisers(threads);
  detail::Team(threads, execution.interrupted).run(std::ssize(finite), 1, [&](int thread, Index k) {
    finite[k] = summarisers[thread](samples.subspan(k * size, size), levels,
                                    out + k * (2 + std::ssize(levels)));
  });
}

}  // namespace esmc2::engine
