// The extension module: converts arrays and releases the GIL.
#include <algorithm>

#include "convert.hpp"
#include "delays.hpp"
#include "program.hpp"

namespace esmc2::python {
namespace {

using engine::CompiledModel;
using engine::Filters;
using engine::InnerFilter;
using engine::Swarm;

/// Allocates an array, and has `fill` write it while the GIL is released.
template <class Fill>
Array<double> filled(std::vector<Index> shape, Fill fill) {
  Array<double> result(std::move(shape));
  without_gil([&, out = result.mutable_data()] { fill(out); });
  return result;
}

Array<double> read_ensembles(Filters& f) {
  const Index size = f.shape().states * padded(f.members());
  return filled({f.size(), f.shape().states, padded(f.members())}, [&](double* out) {
    for (Index m = 0; m < f.size(); ++m) std::copy_n(f.ensemble(m), size, out + m * size);
  });
}

void write_ensembles(Filters& f, const Array<double>& values) {
  const Index size = f.shape().states * padded(f.members());
  detail::require(values.size() == f.size() * size,
                  "ensembles must be filters x states x padded members", values.size());
  for (Index m = 0; m < f.size(); ++m) std::copy_n(values.data() + m * size, size, f.ensemble(m));
}

/// Proposal m starts at step `first` from `stored[sources[m]]`, and is scored from step `scored`
/// on.
Array<double> propose_from(Filters& f, const Array<double>& theta, const Array<bool>& wanted,
                           const Series& series, std::size_t first, std::size_t scored,
                           std::size_t stop, const Array<double>& stored, const Array<int>& sources,
                           const Labels& key) {
  detail::require(stored.size() == stored.shape(0) * f.shape().states * padded(f.members()),
                  "stored must be filters x states x padded members", stored.size());
  std::vector<const double*> starts;
  for (int source : view(sources)) starts.push_back(stored.data(static_cast<unsigned>(source)));
  return filled({2, f.size()}, [&](double* out) {
    f.propose(view(theta), view(wanted), series.slice(first, stop), to_key(key), out,
              out + f.size(), starts, scored - first);
  });
}

/// Fills the arrays that `samples` names, as the fields of a Trace. Returns the log-likelihoods.
Array<double> trace(Filters& f, const Series& series, std::size_t first, std::size_t stop,
                    const Labels& key, const py::dict& samples, Index column) {
  const auto steps = series.slice(first, stop);
  const auto named = [&](const char* name, Index rows, bool every_filter = true) {
    if (!samples.contains(name)) return engine::Samples{};
    using Exact = py::array_t<double, py::array::c_style>;
    detail::require(py::isinstance<Exact>(samples[name]), "samples must be plain arrays", 0);
    auto array = samples[name].cast<Exact>();
    detail::require(array.ndim() == 4 && array.shape(0) == std::ssize(steps) &&
                        array.shape(1) == rows && (!every_filter || array.shape(2) == f.size()) &&
                        array.shape(3) <= f.members(),
                    "samples must be steps x rows x filters x members", array.size());
    if (array.size() == 0) return engine::Samples{};
    return engine::Samples{array.mutable_data(), rows, array.shape(2), array.shape(3)};
  };
  const auto [parameters, states, streams, outputs] = f.shape();
  detail::require(column >= 0 && column < states, "the column must be a state's", column);
  const engine::Trace wanted{named("filtered", outputs + streams),
                             named("smoothed", outputs + streams, false),
                             named("predicted", streams),
                             named("state", 1),
                             column,
                             named("factors", streams)};
  return filled({f.size()}, [&](double* out) { f.trace(steps, to_key(key), wanted, out); });
}

py::tuple summarise(const Array<double>& samples, const Array<double>& levels, int threads) {
  Array<Index> finite(samples.shape(0));
  const std::span counts(finite.mutable_data(), static_cast<std::size_t>(finite.size()));
  const Array<double> statistics = filled({finite.size(), 2 + levels.size()}, [&](double* out) {
    engine::summarise(view(samples), view(levels), interruptible(threads), out, counts);
  });
  return py::make_tuple(statistics, finite);
}

void bind_inputs(py::module_& module) {
  py::class_<Series>(module, "Series", py::module_local())
      .def(py::init<Array<double>, Array<bool>, Array<double>, Array<double>, Array<double>,
                    Array<double>, Array<double>, Array<double>, Array<double>, Array<double>>());
  py::class_<InitialLaw>(module, "InitialLaw", py::module_local())
      .def(py::init<std::vector<double>>())
      .def_static("uniform", &InitialLaw::uniform)
      .def_static("normal", &InitialLaw::normal)
      .def_readonly_static("reach", &InitialLaw::reach);
  py::class_<InnerFilter>(module, "InnerFilter", py::module_local())
      .def(py::init([](bool particles, bool unbiased, bool root, double floor, bool counts,
                       bool logs, int precision) {
        return InnerFilter{particles, unbiased, root, floor, counts, logs, Precision{precision}};
      }));
  module.attr("PRECISIONS") = py::dict(py::arg("auto") = static_cast<int>(Precision::automatic),
                                       py::arg("single") = static_cast<int>(Precision::single),
                                       py::arg("double") = static_cast<int>(Precision::full));
}

void bind_filters(py::module_& module) {
  py::class_<Filters>(module, "Filters", py::module_local())
      .def("start",
           [](Filters& f, const Array<double>& theta, const Labels& key) {
             without_gil([&] { f.start(view(theta), to_key(key)); });
           })
      .def("advance",
           [](Filters& f, const Series& series, std::size_t t, const Labels& key) {
             return filled({f.size()}, [&](double* out) {
               f.advance(series.observations.at(t), to_key(key), out);
             });
           })
      .def("propose",
           [](Filters& f, const Array<double>& theta, const Array<bool>& wanted,
              const Series& series, std::size_t stop, const Labels& key) {
             return filled({2, f.size()}, [&](double* out) {
               f.propose(view(theta), view(wanted), series.slice(0, stop), to_key(key), out,
                         out + f.size());
             });
           })
      .def("propose_from", &propose_from)
      .def("set_lag", &Filters::set_lag)
      .def("accept", [](Filters& f, const Array<bool>& accepted) { f.accept(view(accepted)); })
      .def("resample",
           [](Filters& f, const Array<int>& ancestors) {
             without_gil([&] { f.resample(view(ancestors)); });
           })
      .def("outputs",
           [](Filters& f, double time, Index age) {
             return filled({f.shape().outputs + f.shape().streams, f.size() * f.members()},
                           [&](double* out) { f.outputs(time, age, out); });
           })
      .def("draw_reports",
           [](const Filters& f, const Series& series, std::size_t t, const Labels& key, Index age) {
             return filled({f.shape().streams, f.size() * f.members()}, [&](double* out) {
               f.draw_reports(series.observations.at(t), to_key(key), out, age);
             });
           })
      .def("draw_paired_reports",
           [](const Filters& f, const Series& series, std::size_t t, const Labels& key) {
             return filled({f.shape().streams, f.size() * f.members()}, [&](double* out) {
               f.draw_paired_reports(series.observations.at(t), to_key(key), out);
             });
           })
      .def("trace", &trace)
      .def("read_ensembles", &read_ensembles)
      .def("write_ensembles", &write_ensembles);
}

void bind_swarm(py::module_& module) {
  py::class_<Swarm>(module, "Swarm", py::module_local())
      .def("advance",
           [](Swarm& swarm, const Series& series, std::size_t t, const Labels& key) {
             return without_gil(
                 [&] { return swarm.advance(series.observations.at(t), to_key(key)); });
           })
      .def("dropped", &Swarm::dropped)
      .def("effective_size", &Swarm::effective_size)
      .def("theta", [](const Swarm& swarm) {
        return filled({swarm.n_parameters(), swarm.size()}, [&](double* out) {
          for (Index k = 0; k < swarm.n_parameters(); ++k)
            out = std::copy_n(swarm.parameter(k), swarm.size(), out);
        });
      });
}

void bind_models(py::module_& module) {
  py::class_<CompiledModel>(module, "CompiledModel", py::module_local())
      .def_property_readonly("n_states",
                             [](const CompiledModel& model) { return model.shape().states; })
      .def("batch",
           [](const CompiledModel& model, InnerFilter filter, Index members, int threads) {
             return model.batch(filter, members, interruptible(threads));
           })
      .def("liu_west",
           [](const CompiledModel& model, std::vector<InitialLaw> priors, Index particles,
              double discount, const Labels& key) {
             return model.liu_west(std::move(priors), particles, discount, to_key(key));
           })
      .def("log_likelihood", [](const CompiledModel& model, InnerFilter filter, Index members,
                                const Array<double>& theta, const Series& series, std::size_t stop,
                                const Labels& key, int threads) {
        return filled({theta.size() / model.shape().parameters}, [&](double* out) {
          model.log_likelihood(filter, members, view(theta), series.slice(0, stop), to_key(key),
                               interruptible(threads), out);
        });
      });
  module.def("make_flow_model", [](py::handle program, std::vector<InitialLaw> laws,
                                   std::vector<std::vector<double>> covariates) {
    return engine::make_flow_model(to_program(program, std::move(laws), std::move(covariates)));
  });
  module.def("make_seir", &engine::make_seir);
  module.attr("SEIR_LOG_BETA") = engine::seir_log_beta_state();
}

void bind_build_facts(py::module_& module) {
  module.attr("ROW_MULTIPLE") = row_multiple;
  module.attr("COMPILER") = ESMC2_COMPILER;
  module.attr("EIGEN") = ESMC2_EIGEN;
#if defined(_OPENMP)
  module.attr("OPENMP") = true;
#else
  module.attr("OPENMP") = false;
#endif
  module.def("draw_noise", &engine::draw_noise);
  module.def("usable_threads", &detail::usable_threads);
}

}  // namespace
}  // namespace esmc2::python

PYBIND11_MODULE(_core, module) {
  using namespace esmc2::python;
  bind_build_facts(module);
  bind_program_codes(module);
  bind_inputs(module);
  bind_filters(module);
  bind_swarm(module);
  bind_models(module);
  bind_hazards(module);
  module.def("summarise", &summarise);
  module.def("stratified_resample", [](const Array<double>& weights, const Labels& key,
                                       py::ssize_t draws) {
    Array<int> ancestors(draws);
    esmc2::engine::stratified_resample(view(weights), to_key(key),
                                       {ancestors.mutable_data(), static_cast<std::size_t>(draws)});
    return ancestors;
  });
}
