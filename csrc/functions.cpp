#include "functions.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#include "hydraulics/friction.hpp"
#include "hydraulics/venting.hpp"
#include "simd/elementwise.hpp"

namespace kanal {
namespace {

// The limits of the Python functions. tests/embedding checks both sides of every edge.
struct Range {
  double lowest, highest;
};
constexpr Range any{-DBL_MAX, DBL_MAX}, not_negative{0, DBL_MAX};
constexpr Range positive{std::numeric_limits<double>::denorm_min(), DBL_MAX};
constexpr Range bores{0.002, 15}, roughnesses{0, 0.05}, viscosities{1e-8, 5e-4};

// One kernel for each method. A kernel may leave the last of the arguments unread.
struct Function {
  const char* name;
  std::size_t argument_count;
  std::vector<CheckedKernel> methods;

  Function(const char* name, const Kernel* family, std::initializer_list<Range> ranges,
           std::vector<const char*> kernels = {})
      : name(name), argument_count(ranges.size()) {
    if (kernels.empty()) kernels.push_back(name);
    for (const char* wanted : kernels) {
      const Kernel* kernel = family;
      while (std::strcmp(kernel->name, wanted) != 0) ++kernel;
      CheckedKernel checked{*kernel, {}, {}};
      for (std::size_t k = 0; k < argument_count; ++k) {
        checked.lowest[k] = ranges.begin()[k].lowest;
        checked.highest[k] = ranges.begin()[k].highest;
      }
      methods.push_back(checked);
    }
  }

  const CheckedKernel* kernel(int method) const {
    return std::size_t(method) < methods.size() ? &methods[method] : nullptr;
  }

  double operator()(std::initializer_list<double> arguments, int method = 0) const {
    const CheckedKernel* checked = kernel(method);
    if (!checked) return NAN;
    double values[max_operands];
    std::copy(arguments.begin(), arguments.end(), values);
    apply_to_one(*checked, values);
    return values[checked->kernel.inputs];
  }
};

const Function* find(const char* name) {
  static const std::vector<Function> functions = [] {
    const Kernel* friction = friction_kernels();
    return std::vector<Function>{
        {"colebrook", friction, {positive, {0, 1}}},
        {"friction_factor", friction, {{0, 1e15}, {0, 1}}},
        {"head_loss", friction, {any, bores, not_negative, roughnesses, viscosities}},
        {"head_loss_slope", friction, {any, bores, not_negative, roughnesses, viscosities}},
        {"flow_from_loss", friction, {any, bores, positive, roughnesses, viscosities}},
        {"bore_from_loss", friction, {any, any, positive, roughnesses, viscosities}},
        {"hazen_williams_loss", friction, {any, bores, not_negative, {10, 200}}},
        {"manning_loss", friction, {any, bores, not_negative, {0.001, 0.2}}},
        {"local_loss", friction, {any, bores, not_negative}},
        {"water_viscosity", friction, {Range{0, 100}}},
        {"sludge_pressure_gradient",
         sludge_kernels(),
         {{-1e6, 1e6}, bores, {300, 5000}, {0, 1e5}, {1e-7, 1e5}, {0.05, 2}},
         {"gradient_wilson_thomas", "gradient_dodge_metzner"}},
        {"self_venting_velocity",
         venting_kernels(),
         {bores, {-1, 1}, roughnesses, viscosities},
         {"aigner", "wisner", "escarameia", "kent", "full_bore"}},
    };
  }();
  for (const Function& function : functions) {
    if (std::strcmp(function.name, name) == 0) return &function;
  }
  return nullptr;
}

}  // namespace

double colebrook(double reynolds, double relative_roughness) noexcept {
  static const Function& function = *find(__func__);
  return function({reynolds, relative_roughness});
}

double friction_factor(double reynolds, double relative_roughness) noexcept {
  static const Function& function = *find(__func__);
  return function({reynolds, relative_roughness});
}

double head_loss(double flow, double bore, double length, double roughness,
                 double viscosity) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, length, roughness, viscosity});
}

double head_loss_slope(double flow, double bore, double length, double roughness,
                       double viscosity) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, length, roughness, viscosity});
}

double flow_from_loss(double loss, double bore, double length, double roughness,
                      double viscosity) noexcept {
  static const Function& function = *find(__func__);
  return function({loss, bore, length, roughness, viscosity});
}

double bore_from_loss(double flow, double loss, double length, double roughness,
                      double viscosity) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, loss, length, roughness, viscosity});
}

double hazen_williams_loss(double flow, double bore, double length,
                           double hazen_williams_c) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, length, hazen_williams_c});
}

double manning_loss(double flow, double bore, double length, double manning_n) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, length, manning_n});
}

double local_loss(double flow, double bore, double loss_coefficient) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, loss_coefficient});
}

double water_viscosity(double temperature) noexcept {
  static const Function& function = *find(__func__);
  return function({temperature});
}

double sludge_pressure_gradient(double flow, double bore, double density, double yield_stress,
                                double consistency, double flow_index,
                                Turbulence turbulence) noexcept {
  static const Function& function = *find(__func__);
  return function({flow, bore, density, yield_stress, consistency, flow_index}, int(turbulence));
}

double self_venting_velocity(double bore, double slope, double roughness, double viscosity,
                             Venting method) noexcept {
  static const Function& function = *find(__func__);
  return function({bore, slope, roughness, viscosity}, int(method));
}

bool evaluate(const char* name, const Argument* arguments, std::size_t argument_count, double* out,
              std::size_t count, int method) noexcept {
  const Function* function = find(name);
  const bool fits = function && function->argument_count == argument_count;
  const CheckedKernel* checked = fits ? function->kernel(method) : nullptr;
  if (!checked) {
    std::fill_n(out, count, double(NAN));
    return false;
  }
  char* operands[max_operands];
  std::ptrdiff_t strides[max_operands];
  const int inputs = checked->kernel.inputs;
  for (int k = 0; k <= inputs; ++k) {
    const Argument operand = k < inputs ? arguments[k] : Argument{out};
    operands[k] = reinterpret_cast<char*>(const_cast<double*>(operand.values));
    strides[k] = operand.step * std::ptrdiff_t(sizeof(double));
  }
  Control this_thread;
  return apply(*checked, operands, strides, count, this_thread);
}

}  // namespace kanal
