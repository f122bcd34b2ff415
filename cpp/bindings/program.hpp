// Gives Python the codes and slots of a Program, and reads the one that it builds from them.
#pragma once

#include "convert.hpp"

namespace esmc2::python {

inline void bind_program_codes(py::module_& module) {
  using detail::Extent, detail::SlotLayout;
  py::dict operations, extents, laws;
#define ESMC2_NAMED_CODE(name) operations[#name] = static_cast<int>(detail::Op::name);
  ESMC2_OPERATIONS(ESMC2_NAMED_CODE)
#undef ESMC2_NAMED_CODE
  extents["uniform"] = static_cast<int>(Extent::uniform);
  extents["parametric"] = static_cast<int>(Extent::parametric);
  extents["column"] = static_cast<int>(Extent::column);
  laws["count"] = static_cast<int>(Law::count);
  laws["binomial"] = static_cast<int>(Law::binomial);
  laws["gaussian"] = static_cast<int>(Law::gaussian);
  laws["rate"] = static_cast<int>(Law::rate);
  laws["share"] = static_cast<int>(Law::share);
  laws["concentration"] = static_cast<int>(Law::concentration);
  module.attr("OPERATIONS") = operations;
  module.attr("EXTENTS") = extents;
  module.attr("LAWS") = laws;
  py::dict verdicts;
  verdicts["wild"] = static_cast<int>(Verdict::wild);
  verdicts["new_level"] = static_cast<int>(Verdict::new_level);
  verdicts["withheld"] = static_cast<int>(Verdict::withheld);
  verdicts["turn"] = static_cast<int>(Verdict::turn);
  verdicts["catch_up"] = static_cast<int>(Verdict::catch_up);
  verdicts["shift"] = static_cast<int>(Verdict::shift);
  module.attr("VERDICTS") = verdicts;
  module.attr("MEMORY_COLUMNS") = Surprises::memory_columns;
  module.attr("VERDICT_COLUMN") = Surprises{}.verdict();
  module.attr("SHORTEST_SINGLE_STEP") = shortest_single_step;
  module.attr("MOST_TERMS") = detail::most_terms;
  py::class_<SlotLayout>(module, "SlotLayout", py::module_local())
      .def(py::init<Index, Index, Index, Index>())
      .def_readonly("state", &SlotLayout::state)
      .def_readonly("held", &SlotLayout::held)
      .def_readonly("floor", &SlotLayout::floor)
      .def_readonly("output", &SlotLayout::output)
      .def_readonly("parameter", &SlotLayout::parameter)
      .def_readonly("step", &SlotLayout::step)
      .def_readonly("time", &SlotLayout::time)
      .def_readonly("covariate", &SlotLayout::covariate)
      .def_readonly("scratch", &SlotLayout::scratch);
}

inline std::vector<detail::Instruction> to_instructions(py::handle list) {
  std::vector<detail::Instruction> instructions;
  for (py::handle item : list) {
    instructions.push_back({static_cast<detail::Op>(item.attr("op").cast<int>()),
                            item.attr("target").cast<int>(),
                            item.attr("operands").cast<std::vector<int>>(),
                            item.attr("coefficients").cast<std::vector<double>>()});
  }
  return instructions;
}

inline detail::ProgramStream to_stream(py::handle from) {
  detail::ProgramStream stream{
      from.attr("column").cast<Index>(),   static_cast<Law>(from.attr("law").cast<int>()),
      from.attr("dispersion").cast<int>(), from.attr("sums").cast<Index>(),
      from.attr("grain").cast<int>(),      from.attr("whole").cast<double>()};
  const py::object s = from.attr("surprises");
  if (s.is_none()) return stream;
  const auto slot = [&](const char* name) { return s.attr("numbers")[name].cast<int>(); };
  const auto column = [&](const char* name) {
    return s.attr(name).cast<std::optional<Index>>().value_or(Surprises::none);
  };
  stream.surprises = {.wild = slot("wild"),
                      .wild_at_first = slot("wild_at_first"),
                      .lasting = slot("lasting"),
                      .pause = slot("pause"),
                      .pause_again = slot("pause_again"),
                      .made_up = slot("made_up"),
                      .catch_up = slot("catch_up"),
                      .turn_rate = slot("turn_rate"),
                      .turn_sd = slot("turn_sd"),
                      .turn_days = slot("turn_days"),
                      .turn_delay = slot("turn_delay"),
                      .drift = slot("drift"),
                      .momentum = slot("momentum"),
                      .shift_rate = slot("shift_rate"),
                      .turning_column = s.attr("turning").cast<Index>(),
                      .source = column("source"),
                      .ascertainment = column("ascertainment"),
                      .memory = from.attr("memory").cast<Index>(),
                      .people = s.attr("people").cast<std::vector<Index>>(),
                      .tallies = s.attr("tallies").cast<std::vector<Index>>(),
                      .leads = s.attr("leads").cast<std::vector<double>>()};
  return stream;
}

inline detail::Program to_program(py::handle from, std::vector<InitialLaw> laws,
                                  std::vector<std::vector<double>> covariates) {
  detail::Program program;
  program.n_outputs = from.attr("n_outputs").cast<Index>();
  program.n_parameters = from.attr("n_parameters").cast<Index>();
  program.n_carried = from.attr("n_carried").cast<Index>();
  program.dt = from.attr("dt").cast<double>();
  program.suits_single_precision = from.attr("suits_single_precision").cast<bool>();
  program.is_compartment = from.attr("is_compartment").cast<std::vector<bool>>();
  program.lower_bounds = from.attr("lower_bounds").cast<std::vector<double>>();
  program.constants = from.attr("constants").cast<std::vector<double>>();
  for (int extent : from.attr("extents").cast<std::vector<int>>())
    program.extents.push_back(static_cast<detail::Extent>(extent));
  for (py::handle stream : from.attr("streams")) program.streams.push_back(to_stream(stream));
  program.conserved_groups = from.attr("conserved_groups").cast<std::vector<std::vector<Index>>>();
  program.laws = std::move(laws);
  program.covariates = std::move(covariates);
  const py::object sections = from.attr("sections");
  program.setup = to_instructions(sections["setup"]);
  program.initialise = to_instructions(sections["initialise"]);
  program.period = {to_instructions(sections["open"]), to_instructions(sections["step"]),
                    to_instructions(sections["close"])};
  program.report = to_instructions(sections["report"]);
  return program;
}

}  // namespace esmc2::python
