// These also run under ThreadSanitizer.
#include <gtest/gtest.h>

#include <future>
#include <limits>

#include "quotes.hpp"

namespace termkrig {
namespace {

using namespace made_up;  // NOLINT(google-build-using-namespace)

TEST(Threads, ABatchIsTheSameOnAnyNumber) {
  std::vector<double> values;
  for (int row = 0; row < 100; ++row) {
    for (const double percent : row % 30 == 0 ? kLowPercent : kPercent)
      values.push_back(percent / 100 + row * 1e-6);
  }
  values[20] = std::numeric_limits<double>::quiet_NaN();
  values[2 * kYears.size() + 12] = 0.5;
  const std::vector<BatchRow> one = fit_batch(swaps(), values, with_kernel(), 1);
  const std::vector<BatchRow> four = fit_batch(swaps(), values, with_kernel(), 4);
  for (std::size_t row = 0; row < one.size(); ++row) {
    EXPECT_EQ(four[row].status, row == 2 ? Status::kArbitrage : Status::kOk);
    if (four[row].curve && one[row].curve) {
      EXPECT_EQ(four[row].curve->discount(17.0), one[row].curve->discount(17.0));
    }
  }
}

TEST(Threads, DrawsAreTheSameOnAnyNumber) {
  const Curve curve = fit(swaps(), with_kernel());
  for (const Sampler sampler : {Sampler::kRejection, Sampler::kHamiltonian}) {
    EXPECT_EQ(curve.sample(600, {1, sampler, 1}).values(Quantity::kDiscount, 17.0),
              curve.sample(600, {1, sampler, 4}).values(Quantity::kDiscount, 17.0));
  }
}

TEST(Threads, ShareOneCurveAndSolveSideBySide) {
  const Curve shared = fit(swaps());
  const auto work = [&shared] {
    FitOptions options = with_kernel();
    options.solver = Solver::kOsqp;
    return shared.discount(17.0) + shared.jacobian({17.0})[10] +
           fit(swaps(kLowPercent), options).discount(2.5) +
           shared.sample(50).values(Quantity::kDiscount, 25.0)[3];
  };
  std::vector<std::future<double>> results(3);
  for (auto& result : results) result = std::async(std::launch::async, work);
  const double expected = work();
  for (auto& result : results) EXPECT_EQ(result.get(), expected);
}

}  // namespace
}  // namespace termkrig
