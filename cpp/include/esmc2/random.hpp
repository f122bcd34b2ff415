// Random numbers, drawn a whole column at a time.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "esmc2/detail/noise_balance.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/ensemble.hpp"
#include "esmc2/key.hpp"

namespace esmc2 {

namespace detail {

/// The 32-bit finaliser of MurmurHash3 (Appleby), lane by lane.
ESMC2_INLINE simd::Words mix(simd::Words z) {
  z = (z ^ (z >> 16)) * 0x85ebca6bu;
  z = (z ^ (z >> 13)) * 0xc2b2ae35u;
  return z ^ (z >> 16);
}

/// xoshiro128+ (Blackman and Vigna, 2018), with one state a lane.
struct Xoshiro {
  simd::Words a, b, c, d;

  ESMC2_INLINE simd::Words next() {
    const simd::Words result = a + d, shifted = b << 9;
    c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted;
    d = (d << 11) | (d >> 21);
    return result;
  }
};

/// Columns of normals that were made elsewhere. Their number is a prime above the stride, so
/// stepping round them meets every other column before the first.
struct Loan {
  const float* normals = nullptr;
  Index rows = 0, columns = 0, stride = 0;
  Index last = 0;

  /// Null once all are used.
  const float* next() {
    last += last + stride < columns ? stride : stride - columns;
    if (last != 0) return normals + last * rows;
    rows = 0;
    return nullptr;
  }
};

}  // namespace detail

/// Sixteen generators side by side on every processor, so that a key gives the same noise, up to
/// rounding, whatever the width of the vectors.
class Random {
 public:
  explicit Random(Key key = Key(0)) { restart(key); }

  void restart(Key key) {
    using namespace detail::simd;
    const auto [low, high] = key.bits();
    Words lane = lane_numbers<Words>();
    for (detail::Xoshiro& generator : generators_) {
      const auto word = [&](std::uint64_t bits, std::uint32_t stride) {
        return detail::mix(static_cast<std::uint32_t>(bits) + stride * lane);
      };
      generator = {word(low, 0x9e3779b9), word(low >> 32, 0x6a09e667), word(high, 0xbb67ae85),
                   word(high >> 32, 0x3c6ef373)};
      lane += float_lanes;
    }
    has_spare_ = false;
    loan_ = {}, balance_ = nullptr;
  }

  /// Until the next restart, whole columns of normals come from the loan while it lasts.
  void borrow(detail::Loan loan) { loan_ = loan; }

  /// Until then, or a call with null, whole columns of normals are also balanced.
  void balance(detail::NoiseBalance* balance) { balance_ = balance; }

  /// n standard normals, valid until the next draw. Storage is padded like an ensemble's column.
  Eigen::Map<const Eigen::ArrayXf> normals(Index n) {
    const Index rows = padded(n);
    const float* const borrowed = rows == loan_.rows && rows ? loan_.next() : nullptr;
    const float* const drawn = borrowed ? borrowed : own_normals(rows);
    return {balance_ && n == balance_->rows() ? balance_->balanced(drawn) : drawn, n};
  }

  /// n uniforms on [0, 1), valid until the next draw.
  Eigen::Map<const Eigen::ArrayXf> uniforms(Index n) {
    using namespace detail::simd;
    float* const out = buffer(padded(n));
    for (Index g = 0; g < n_generators; ++g) {
      detail::Xoshiro generator = generators_[g];
      for (Index i = g * float_lanes; i < padded(n); i += row_multiple) {
        store(out + i, to_uniform(generator.next()));
      }
      generators_[g] = generator;
    }
    return {out, n};
  }

 private:
  static constexpr Index n_generators = row_multiple / detail::simd::float_lanes;

  float* buffer(Index size) {
    if (buffer_.size() < size) buffer_.resize(size);
    return buffer_.data();
  }

  const float* own_normals(Index rows) {
    // Box-Muller gives two blocks at a time; the odd one opens the next draw.
    float* const out = buffer(rows + row_multiple);
    const Index filled = has_spare_ ? row_multiple : 0;
    std::memcpy(out, spare_.data(), sizeof spare_);
    const Index pairs = (rows - filled + row_multiple) / (2 * row_multiple);
    box_muller(out + filled, pairs);
    has_spare_ = filled + 2 * row_multiple * pairs > rows;
    if (has_spare_) std::memcpy(spare_.data(), out + rows, sizeof spare_);
    return out;
  }

  // Two short loops overlap their iterations better than one long one.
  void box_muller(float* out, Index pairs) {
    using namespace detail::simd;
    const Index end = 2 * row_multiple * pairs;
    for (Index g = 0; g < n_generators; ++g) {
      detail::Xoshiro generator = generators_[g];
      for (Index i = g * float_lanes; i < end; i += 2 * row_multiple) {
        store(out + i, normal_radius(generator.next()));
      }
      for (Index i = g * float_lanes; i < end; i += 2 * row_multiple) {
        const Floats radius = load(out + i);
        const auto [x, y] = unit_circle(generator.next());
        store(out + i, radius * x);
        store(out + i + row_multiple, radius * y);
      }
      generators_[g] = generator;
    }
  }

  std::array<detail::Xoshiro, n_generators> generators_;
  Eigen::ArrayXf buffer_;
  std::array<float, row_multiple> spare_{};
  bool has_spare_ = false;
  detail::Loan loan_;
  detail::NoiseBalance* balance_ = nullptr;
};

}  // namespace esmc2
