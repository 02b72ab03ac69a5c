#include "engine/quantiles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "engine/text.hpp"

namespace termkrig::engine {
namespace {

constexpr Index kProbes = 96;

// The value at fractional `rank` in the order `before`. A probe of the sample gives a cut-off that most
// values miss, and dropping those without a branch is several times cheaper than selecting among them.
template <class Order>
double order_statistic(const double* values, Index count, double rank, std::vector<double>& scratch,
                       Order before) {
  const auto whole = static_cast<Index>(rank);
  const Index needed = std::min(whole + 2, count);
  const double expected = rank / static_cast<double>(count) * kProbes;
  const auto cut_rank = static_cast<Index>(expected + 2.0 * std::sqrt(expected) + 1.0);
  Index kept = 0;
  if (count > 4 * kProbes && cut_rank < kProbes / 2) {
    std::array<double, kProbes> probes{};
    for (Index k = 0; k < kProbes; ++k) probes[k] = values[k * (count / kProbes)];
    std::partial_sort(probes.begin(), probes.begin() + cut_rank + 1, probes.end(), before);
    const double cut = probes[cut_rank];
    double* out = scratch.data();
    for (Index i = 0; i < count; ++i) {
      out[kept] = values[i];
      kept += static_cast<Index>(!before(cut, values[i]));
    }
  }
  if (kept < needed) {
    std::copy_n(values, count, scratch.begin());
    kept = count;
  }
  const auto target = scratch.begin() + whole;
  std::nth_element(scratch.begin(), target, scratch.begin() + kept, before);
  if (whole + 1 == count) return *target;
  const double next = *std::min_element(target + 1, scratch.begin() + kept, before);
  return *target + (rank - static_cast<double>(whole)) * (next - *target);
}

}  // namespace

void check_level(double level) {
  require(level > 0.0 && level < 1.0, "level must lie between 0 and 1, such as 0.95, not ", level);
}

std::pair<double, double> central_band(const double* values, Index count, double level,
                                       std::vector<double>& scratch) {
  scratch.resize(count);
  const double rank = 0.5 * (1.0 - level) * static_cast<double>(count - 1);
  return {order_statistic(values, count, rank, scratch, std::less<>()),
          order_statistic(values, count, rank, scratch, std::greater<>())};
}

}  // namespace termkrig::engine
