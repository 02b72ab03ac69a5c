#include "termkrig/prior.hpp"

namespace termkrig {

std::vector<ForwardComponent> default_forward_components() {
  constexpr KernelName kRough = KernelName::kExponential;
  constexpr KernelName kSmooth = KernelName::kMatern32;
  // Kernel, length, warp, decay, grain, weight. docs/method.md says how they were chosen.
  return {
      {kRough, 10.0, 0.1, -1.0, 0.06, 0.75}, {kRough, 3.0, 1.0, -0.25, 0.8, 1.25},
      {kRough, 10.0, 7.0, -0.5, 0.04, 0.75}, {kRough, 3.0, 3.0, 1.0, 0.7, 1.25},
      {kSmooth, 2.0, 1.2, 0.6, 0.3, 1.5},    {kSmooth, 8.0, 0.35, -0.4, 0.04, 1.0},
      {kSmooth, 10.0, 9.0, -0.15, 0.001, 1.0}, {kSmooth, 10.0, 5.0, 0.2, 0.007, 1.0},
      {kSmooth, 0.7, 0.06, 0.4, 0.002, 1.0}, {kSmooth, 3.0, 0.7, 1.0, 0.25, 1.75},
  };
}

}  // namespace termkrig
