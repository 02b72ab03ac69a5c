// Made-up quotes, for the core's tests and benchmarks.
#pragma once

#include <vector>

#include "termkrig/termkrig.hpp"

namespace termkrig::made_up {

inline const std::vector<double> kYears{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 30, 40};
inline const std::vector<double> kPercent{2.2,  2.3,  2.42, 2.53, 2.62, 2.7, 2.77,
                                          2.83, 2.88, 2.93, 3.08, 3.07, 2.9, 2.75};
// The mode of a smooth prior rests on the floor here.
inline const std::vector<double> kLowPercent{0.002, 0.002, 0.002, 0.03, 0.18, 0.3, 0.42,
                                             0.53,  0.63,  0.74,  1.2,  1.4,  1.5, 1.5};

inline std::vector<Quote> swaps(const std::vector<double>& percent = kPercent) {
  std::vector<Quote> quotes;
  for (std::size_t i = 0; i < kYears.size(); ++i) quotes.push_back({par_swap(kYears[i]), percent[i] / 100});
  return quotes;
}

inline FitOptions with_kernel(std::size_t intervals = 0) {
  FitOptions options;
  options.prior = Kernel();
  options.intervals = intervals;
  return options;
}

}  // namespace termkrig::made_up
