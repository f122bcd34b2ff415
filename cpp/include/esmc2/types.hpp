// Names that every header uses.
#pragma once

#include <cstddef>
#include <limits>

namespace esmc2 {

using Index = std::ptrdiff_t;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Columns are padded to a multiple of this on every processor, so vector loops need no tail.
inline constexpr Index row_multiple = 16;

/// Beyond this, the resampler's cumulative weights would no longer be exact.
inline constexpr Index most_members = 1 << 24;

/// In days. Each step rounds the state, and with shorter ones that adds up to 0.1% within years.
inline constexpr double shortest_single_step = 0.1;

constexpr Index padded(Index n) { return (n + row_multiple - 1) / row_multiple * row_multiple; }

}  // namespace esmc2
