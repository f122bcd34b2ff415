// Binds the regression behind nowcasts.
#pragma once

#include "convert.hpp"
#include "hazards.hpp"

namespace esmc2::python {

inline void bind_hazards(py::module_& module) {
  py::class_<engine::HazardPrior>(module, "HazardPrior", py::module_local())
      .def(py::init([](const Array<double>& shape, double sd, double weight, double largest_sd) {
        return engine::HazardPrior{
            {shape.data(), shape.data() + shape.size()}, sd, weight, largest_sd};
      }));
  module.def("fit_hazards",
             [](const Array<double>& changed, const Array<double>& exposed,
                const Array<int>& starts, const Array<double>& offsets, const Array<int>& columns,
                const Array<double>& values, const std::vector<engine::HazardPrior>& priors) {
               const engine::HazardCells cells{view(changed), view(exposed), view(starts),
                                               view(offsets), view(columns), view(values)};
               const auto fit = without_gil([&] { return engine::fit_hazards(cells, priors); });
               const Index n = std::ssize(fit.coefficients);
               return py::make_tuple(Array<double>(n, fit.coefficients.data()),
                                     Array<double>({n, n}, fit.covariance.data()), fit.sds,
                                     fit.clumping, fit.scatter);
             });
  module.def("multiply", [](const Array<double>& left, const Array<double>& right) {
    detail::require(left.ndim() == 2 && right.ndim() == 2 && left.shape(1) == right.shape(0) &&
                        right.shape(0) > 0,
                    "the matrices must fit each other", left.ndim());
    Array<double> product({left.shape(0), right.shape(1)});
    engine::multiply(view(left), view(right), right.shape(0), product.mutable_data());
    return product;
  });
}

}  // namespace esmc2::python
