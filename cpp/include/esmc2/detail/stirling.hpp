// The gamma function through Stirling's series. std::lgamma writes a global, so threads race on it.
#pragma once

#include <cmath>
#include <numbers>

namespace esmc2::detail {

/// log x! - log(√(2πx) (x/e)^x), for x > 0; zero at infinity.
inline double stirling_error(double x) {
  constexpr double series_from = 8;  // the first omitted term is then below 1e-11
  if (x >= series_from) {
    const double r = 1 / x, r2 = r * r;
    return r * (1. / 12 - r2 * (1. / 360 - r2 * (1. / 1260 - r2 * (1. / 1680))));
  }
  // Small counts are common, and would cost three logs at every step of a filter.
  static constexpr double of_counts[] = {0.08106146679532, 0.04134069595540, 0.02767792568499,
                                         0.02079067210376, 0.01664469118982, 0.01387612882307,
                                         0.01189670994589};
  if (x >= 1 && x == static_cast<int>(x)) return of_counts[static_cast<int>(x) - 1];
  double shifted = x, product = 1;
  while (shifted < series_from) product *= ++shifted;
  return stirling_error(shifted) + (shifted + 0.5) * std::log(shifted) - (x + 0.5) * std::log(x) -
         (shifted - x) - std::log(product);
}

inline double log_gamma(double x) {
  return stirling_error(x) + (x - 0.5) * std::log(x) - x + 0.5 * std::log(2 * std::numbers::pi);
}

}  // namespace esmc2::detail
