// Normal draws that a group of filters share, since making them is a third of a filter's work.
#pragma once

#include <algorithm>

#include "esmc2/random.hpp"

namespace esmc2::detail {

/// Filters 8g to 8g + 7 read the same columns of normals, each in an order of its own. No filter
/// reads a column twice, so its law is exact; no two read one at the same point of their runs, so
/// their errors are all but independent.
class SharedNoise {
 public:
  static constexpr Index group = 8;

  /// For filter m of the call named `key`, which will draw about `wanted` columns of `rows`.
  /// What it draws beyond the loan is its own.
  Loan loan(Key key, Index m, Index rows, Index wanted) {
    const Index columns = prime_above(std::min(wanted, most_floats / rows));
    if (columns <= group) return {};
    // Filters are named by their numbers, so a group takes a name from the far end.
    const Key name = key.with(~static_cast<std::uint64_t>(m / group));
    if (name.bits() != name_ || columns * rows != size_) {
      maker_.restart(name);
      name_ = name.bits(), size_ = columns * rows;
      normals_ = maker_.normals(size_).data();
    }
    return {normals_, rows, columns, 1 + m % group};
  }

 private:
  /// 8 MB a thread. Beyond the caches, reading a normal costs as much as making it.
  static constexpr Index most_floats = 1 << 21;

  static Index prime_above(Index n) {
    for (Index divisor = (++n, 2); divisor * divisor <= n; ++divisor)
      if (n % divisor == 0) ++n, divisor = 1;
    return n;
  }

  Random maker_;
  std::array<std::uint64_t, 2> name_{};
  const float* normals_ = nullptr;
  Index size_ = 0;
};

}  // namespace esmc2::detail
