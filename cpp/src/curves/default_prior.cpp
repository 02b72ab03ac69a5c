#include "termkrig/prior.hpp"

namespace termkrig {

std::vector<ForwardComponent> default_forward_components() {
  constexpr KernelName kRough = KernelName::kExponential;
  constexpr KernelName kSmooth = KernelName::kMatern32;
  // Kernel, length, warp, decay, weight.
  return {
      {kRough, 3.0, 0.1, 0.0, 2.7},  {kRough, 3.0, 0.5, 0.0, 2.7},  {kRough, 3.0, 2.5, 0.0, 2.7},
      {kRough, 3.0, 0.5, 0.5, 2.7},  {kSmooth, 0.5, 0.5, 0.0, 1.0}, {kSmooth, 1.5, 0.5, 0.0, 1.0},
      {kSmooth, 0.5, 2.5, 0.5, 1.0}, {kSmooth, 1.5, 2.5, 0.5, 1.0}, {kSmooth, 1.5, 0.1, 0.0, 1.0},
      {kSmooth, 4.0, 0.5, 0.0, 1.0},
  };
}

}  // namespace termkrig
