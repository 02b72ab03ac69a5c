// What is believed about a curve before its quotes are seen.
#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "termkrig/errors.hpp"

namespace termkrig {

// Table 1 of Cousin, Maatouk and Rulliere (2016).
enum class KernelName : std::uint8_t { kGaussian, kMatern52, kMatern32, kExponential };

// The papers' prior: a centred, stationary Gaussian process on the curve itself.
struct Kernel {
  KernelName name = KernelName::kMatern52;
  double length = 30.0;  // Years.
  double sigma = 1.0;
  // The share of its variance added to each coefficient. Unset: 1e-5 for the Gaussian kernel, else 1e-12.
  std::optional<double> nugget = std::nullopt;
};

// One Gaussian process for the forward rate: a free level, plus (1 + t / 2.5)^-decay times a stationary
// process in log(1 + t / warp), plus a short-lived process for what is peculiar to each maturity.
struct ForwardComponent {
  KernelName kernel = KernelName::kExponential;
  double length = 1.0;
  double warp = 1.0;  // Years.
  double decay = 0.0;
  double grain = 0.0;   // The size of the short-lived process, against the component's scale.
  double weight = 1.0;  // Before the quotes are seen; need not sum to 1.
};

TERMKRIG_API std::vector<ForwardComponent> default_forward_components();

// The default prior: a mixture over the forward rate (or hazard rate), whose weights and scale follow the
// quotes. A component's scale is the standard deviation of the 10-year forward minus the 1-year forward.
struct ForwardPrior {
  std::vector<ForwardComponent> components = default_forward_components();
  double tempering = 0.6;  // Each weight is multiplied by this power of the component's likelihood.
  // The scale expected before any quote is hypot(scale, relative_scale * mean forward), and that belief
  // counts for as much as `scale_count` quotes.
  double scale = 0.012;
  double relative_scale = 0.05;
  double scale_count = 2.0;
  // Multiplies the forward's innovations at each maturity: linear between these times, flat outside them.
  std::vector<double> roughness_times;
  std::vector<double> roughness;
};

// A law of the caller's own for the curve's slope (for a forward curve, its level) at each of
// FitOptions::knots: mean + factor * z, with z standard normal.
struct CoefficientPrior {
  std::vector<double> mean;
  std::vector<double> factor;  // Row-major, with a row for each knot.
};

using Prior = std::variant<ForwardPrior, Kernel, CoefficientPrior>;

// What a fit chose by looking at its quotes. A refit that is handed this holds it fixed, as risk needs.
struct Tuning {
  // The rough curve that scales the prior and places the knots: a flat forward rate up to each time. A refit
  // whose quotes have moved far from it makes a new one.
  std::vector<double> reference_times;
  std::vector<double> reference_rates;
  double min_forward = 0.0;
  // One for each component of the prior. `noise_scales` is empty unless the noise was estimated.
  std::vector<double> weights;
  std::vector<double> sigmas;
  std::vector<double> noise_scales;
};

}  // namespace termkrig
