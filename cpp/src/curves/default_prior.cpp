#include "termkrig/prior.hpp"

namespace termkrig {

std::vector<ForwardComponent> default_forward_components() {
  constexpr KernelName kRough = KernelName::kExponential;
  constexpr KernelName kSmooth = KernelName::kMatern32;
  // Kernel, length, warp, decay, grain, weight. docs/method.md says how they were chosen.
  return {
      {kRough, 2.4, 0.17, 0.2, 0.03, 0.4},     {kRough, 2.4, 2.0, 0.5, 0.02, 0.35},
      {kRough, 3.0, 1.1, -0.3, 0.65, 1.2},     {kSmooth, 2.5, 0.8, 1.45, 0.25, 1.8},
      {kSmooth, 3.5, 0.6, 1.3, 0.1, 1.0},      {kSmooth, 7.0, 0.4, -0.4, 0.02, 0.65},
      {kSmooth, 0.75, 0.25, 0.35, 0.008, 0.4}, {kSmooth, 0.3, 0.4, 1.0, 0.01, 0.5},
      {kSmooth, 10.0, 3.3, 0.7, 0.005, 0.6},   {kSmooth, 1.3, 0.06, 0.1, 0.002, 0.8},
      {kSmooth, 4.0, 4.0, 1.45, 0.002, 1.2},   {kSmooth, 4.7, 10.0, -0.2, 0.001, 2.7},
  };
}

}  // namespace termkrig
