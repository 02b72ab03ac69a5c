#include <gtest/gtest.h>

#include <cstdio>
#include <random>

#include "damage.hpp"
#include "quotes.hpp"

namespace termkrig {
namespace {

TEST(Storage, ASavedCurveGivesTheSameValuesAndDraws) {
  const std::string path = testing::TempDir() + "termkrig_round_trip.tk";
  const Curve curve = fit(made_up::swaps());
  curve.save(path);
  const Curve loaded = load(path);
  std::remove(path.c_str());
  EXPECT_EQ(loaded.discount(17.0), curve.discount(17.0));
  EXPECT_EQ(loaded.sample(20).values(Quantity::kZeroRate, 17.0),
            curve.sample(20).values(Quantity::kZeroRate, 17.0));
}

TEST(Storage, ReadsTheCurveThatPythonSavedInFormat1) {
  const Curve curve = load(TERMKRIG_FIXTURES "/format_1/curve.tk");
  EXPECT_NEAR(curve.discount(1.0), 1 / 1.02, 1e-12);
  EXPECT_NEAR(curve.fair_quote(par_swap(5.0)), 0.03, 1e-12);
  EXPECT_THROW(load(TERMKRIG_FIXTURES "/format_1/batch.tk"), InputError);
  EXPECT_THROW(load(TERMKRIG_FIXTURES "/no_such_file.tk"), InputError);
}

TEST(Storage, DamageIsRefusedOrHarmless) {
  const std::string whole = io::decode(io::read_file(TERMKRIG_FIXTURES "/format_1/curve.tk")).text("curve");
  for (std::size_t size = 0; size < whole.size(); size += 7) {
    EXPECT_THROW(curves::decode_curve(whole.substr(0, size)), InputError);
  }
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 1500; ++trial) {
    std::string bytes = whole;
    bytes[random() % bytes.size()] = static_cast<char>(random());
    EXPECT_TRUE(damage::is_refused_or_sound(damage::resealed(bytes))) << trial;
  }
}

}  // namespace
}  // namespace termkrig
