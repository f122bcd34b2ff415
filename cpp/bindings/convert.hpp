// Python's values as the core's types, and the release of the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "engine.hpp"
#include "esmc2/detail/require.hpp"

namespace esmc2::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

/// (seed, label, label, ...)
using Labels = std::vector<std::uint64_t>;

inline Key to_key(const Labels& labels) {
  Key key(labels.at(0));
  for (std::size_t i = 1; i < labels.size(); ++i) key = key.with(labels[i]);
  return key;
}

struct Series {
  std::vector<Observation> observations;

  /// `edges` has one more entry than the others have rows; they have one column a stream.
  Series(const Array<double>& edges, const Array<bool>& restarts, const Array<double>& values,
         const Array<double>& scale, const Array<double>& extra_dispersion,
         const Array<double>& grain, const Array<double>& rounding, const Array<double>& limit,
         const Array<double>& days, const Array<double>& extra_drift) {
    for (py::ssize_t t = 0; t < values.shape(0); ++t) {
      Observation& y = observations.emplace_back(Observation{{edges.at(t), edges.at(t + 1)}, {}});
      for (py::ssize_t s = 0; s < values.shape(1); ++s) {
        y.readings.push_back({values.at(t, s),
                              scale.at(t, s),
                              extra_dispersion.at(t, s),
                              restarts.at(t, s),
                              {grain.at(t, s), rounding.at(t, s), limit.at(t, s)},
                              days.at(t, s),
                              extra_drift.at(t, s)});
      }
    }
  }

  std::span<const Observation> slice(std::size_t first, std::size_t stop) const {
    detail::require(first <= stop && stop <= observations.size(),
                    "the steps must lie within the series", stop);
    return std::span(observations).subspan(first, stop - first);
  }
};

inline Execution interruptible(int threads) {
  return {threads, [] {
            const py::gil_scoped_acquire gil;
            return PyErr_CheckSignals() != 0;
          }};
}

/// After an interruption, the signal handler's own exception is the one raised.
template <class Work>
auto without_gil(Work work) {
  try {
    const py::gil_scoped_release released;
    return work();
  } catch (const Interrupted&) {
    throw py::error_already_set();
  }
}

}  // namespace esmc2::python
