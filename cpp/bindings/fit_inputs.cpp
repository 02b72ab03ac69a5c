// What goes into a curve: instruments, priors and options.
#include <pybind11/native_enum.h>

#include <array>

#include "curves/common.hpp"
#include "curves/priors.hpp"
#include "support.hpp"

namespace termkrig::bindings {
namespace {

Instrument make_instrument(const Array& times, const Array& numerators, const Array& denominators,
                           double numerator, double denominator, double maturity, double pillar,
                           const std::vector<std::array<double, 4>>& lagged) {
  curves::require(numerators.size() == times.size() && denominators.size() == times.size(),
                  "each time needs a numerator and a denominator");
  Instrument instrument{{}, numerator, denominator, maturity, pillar, {}};
  for (py::ssize_t i = 0; i < times.size(); ++i) {
    instrument.flows.push_back({times.data()[i], numerators.data()[i], denominators.data()[i]});
  }
  for (const auto& flow : lagged) instrument.lagged.push_back({flow[0], flow[1], flow[2], flow[3]});
  return instrument;
}

template <double CashFlow::* kField>
Array flow_field(const Instrument& instrument) {
  std::vector<double> values;
  values.reserve(instrument.flows.size());
  for (const CashFlow& flow : instrument.flows) values.push_back(flow.*kField);
  return to_array(values);
}

void bind_instruments(py::module_& module) {
  py::class_<Instrument>(module, "Instrument")
      .def(py::init(&make_instrument))
      .def_property_readonly("times", &flow_field<&CashFlow::time>)
      .def_property_readonly("numerators", &flow_field<&CashFlow::numerator>)
      .def_property_readonly("denominators", &flow_field<&CashFlow::denominator>)
      .def_readonly("numerator", &Instrument::numerator)
      .def_readonly("denominator", &Instrument::denominator)
      .def_readonly("maturity", &Instrument::maturity)
      .def_readonly("pillar", &Instrument::pillar)
      .def_property_readonly("lagged", [](const Instrument& instrument) {
        std::vector<std::array<double, 4>> flows;
        flows.reserve(instrument.lagged.size());
        for (const LaggedFlow& f : instrument.lagged) flows.push_back({f.weight, f.start, f.end, f.payment});
        return flows;
      });
  module.def("fra", &fra);
  module.def("par_swap", &par_swap);
  module.def("cash_flows", &cash_flows);
}

void bind_prior_settings(py::module_& module) {
  using List = std::vector<double>;
  py::class_<Kernel>(module, "Kernel")
      .def(py::init<KernelName, double, double, std::optional<double>>())
      .def_readonly("name", &Kernel::name)
      .def_readonly("length", &Kernel::length)
      .def_readonly("sigma", &Kernel::sigma)
      .def_readonly("nugget", &Kernel::nugget);
  py::class_<ForwardComponent>(module, "ForwardComponent")
      .def(py::init<KernelName, double, double, double, double, double>())
      .def_readonly("kernel", &ForwardComponent::kernel)
      .def_readonly("length", &ForwardComponent::length)
      .def_readonly("warp", &ForwardComponent::warp)
      .def_readonly("decay", &ForwardComponent::decay)
      .def_readonly("grain", &ForwardComponent::grain)
      .def_readonly("weight", &ForwardComponent::weight);
  py::class_<ForwardPrior>(module, "ForwardPrior")
      .def(py::init<>())
      .def_readwrite("components", &ForwardPrior::components)
      .def_readwrite("tempering", &ForwardPrior::tempering)
      .def_readwrite("scale", &ForwardPrior::scale)
      .def_readwrite("relative_scale", &ForwardPrior::relative_scale)
      .def_readwrite("scale_count", &ForwardPrior::scale_count)
      .def_readwrite("roughness_times", &ForwardPrior::roughness_times)
      .def_readwrite("roughness", &ForwardPrior::roughness);
  py::class_<CoefficientPrior>(module, "CoefficientPrior")
      .def(py::init([](const Array& mean, const Array& factor) {
        return CoefficientPrior{to_vector(mean), to_vector(factor)};
      }));
  module.def("check_prior", &curves::check_prior);
  py::class_<Tuning>(module, "Tuning")
      .def(py::init<List, List, double, List, List, List>())
      .def_readonly("reference_times", &Tuning::reference_times)
      .def_readonly("reference_rates", &Tuning::reference_rates)
      .def_readonly("min_forward", &Tuning::min_forward)
      .def_readonly("weights", &Tuning::weights)
      .def_readonly("sigmas", &Tuning::sigmas)
      .def_readonly("noise_scales", &Tuning::noise_scales);
}

}  // namespace

void bind_fit_inputs(py::module_& module) {
  py::native_enum<CurveKind>(module, "CurveKind", "enum.Enum")
      .value("discount", CurveKind::kDiscount)
      .value("survival", CurveKind::kSurvival)
      .value("forward", CurveKind::kForward)
      .finalize();
  bind_instruments(module);
  bind_prior_settings(module);
  py::class_<FitOptions>(module, "FitOptions")
      .def(py::init<CurveKind, Prior, std::optional<double>, std::optional<double>, std::vector<double>,
                    std::size_t, Solver, bool, bool, std::optional<Tuning>>());
}

}  // namespace termkrig::bindings
