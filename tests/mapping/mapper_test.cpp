#include <gtest/gtest.h>

#include "pipeline/io/maps/map_file.h"
#include "tests/mapping/gallery.h"

namespace truetrack::mapping {
namespace {

constexpr int kViewsInLap = 20;

void walk(Visitor& visitor, int first, int end, double radius_m = 0.8) {
  for (int view = first; view < end; ++view)
    visitor.go(in_room(static_cast<double>(view) / kViewsInLap, radius_m));
}

/// A wall along x whose panels repeat every 6 m.
Walls repeating_wall() {
  Walls walls;
  for (int i = -2; i < 10; ++i)
    walls.push_back(panel(Se3::translation_by({2.0 * i, 0, 0}), 2, 7 + (i + 3) % 3));
  return walls;
}

Se3 along_wall(double x_m) { return Se3::translation_by({x_m, 0, 0}); }

}  // namespace

TEST(Mapper, ClosesALoopAndTakesTheDriftOutAlsoAfterAKnock) {
  for (const double knock_deg : {0.0, 0.5}) {
    SCOPED_TRACE(knock_deg);
    Visitor visitor(room());
    visitor.step_error = {host::so3_exp({0, 0.003, 0}), {0, 0.008, 0}};  // 3° and 16 cm in a lap.
    walk(visitor, 0, kViewsInLap / 2);
    visitor.knock.rotation = host::so3_exp(Vector3(1, -1, 1) * knock_deg * host::kDegree);
    walk(visitor, kViewsInLap / 2, kViewsInLap + 2);
    visitor.mapper.adjust();
    ASSERT_FALSE(visitor.mapper.loops().empty());
    for (const auto& [earlier, later] : visitor.mapper.loops()) EXPECT_NEAR(later - earlier, kViewsInLap, 4);
    EXPECT_LT(visitor.error_m(visitor.fixes.back(), visitor.truth[0]), 0.01);
    EXPECT_LT(visitor.worst_error_m(), 0.04);
  }
}

TEST(Mapper, GrowsWithTheGroundAndNotWithTheLaps) {
  Visitor visitor(room());
  walk(visitor, 0, kViewsInLap);
  const std::size_t one_lap = pipeline::format_map(visitor.mapper.map()).size();
  simulation::Random random(1, simulation::Stream::kScene, 0);
  for (int view = 0; view < 9 * 17; ++view)
    visitor.go(in_room(view / 17.0 + random.uniform(-0.01, 0.01), random.uniform(0.6, 1)));
  EXPECT_LT(pipeline::format_map(visitor.mapper.map()).size(), 2 * one_lap);
  EXPECT_LT(visitor.worst_error_m(), 0.03);
}

TEST(Mapper, FindsAKidnappedCameraAndJoinsThePieces) {
  Visitor visitor(room());
  walk(visitor, 0, 5);
  visitor.go(in_room(0.6), false);
  walk(visitor, 13, 16);
  EXPECT_EQ(visitor.pieces(), 2);
  walk(visitor, 16, 21);
  EXPECT_EQ(visitor.pieces(), 1);
  const std::optional<Fix> fix = visitor.go(in_room(0.17, 1), false);
  ASSERT_TRUE(fix);
  EXPECT_EQ(visitor.pieces(), 1);
  visitor.mapper.adjust();
  EXPECT_LT(visitor.worst_error_m(), 0.02);
}

TEST(Mapper, LocalisesInAGivenMapWithoutChangingIt) {
  Visitor builder(room());
  walk(builder, 0, 8);
  Visitor later(room(), builder.mapper.map(), false);
  const Se3 rolled{host::so3_exp({0, 0, 70 * host::kDegree}), {0, 0.2, 0}};
  const std::optional<Fix> fix = later.go(in_room(0.22, 1.1) * rolled);
  ASSERT_TRUE(fix);
  EXPECT_LT(later.error_m(*fix, builder.truth[0]), 0.02);
  later.mapper.adjust();
  EXPECT_EQ(pipeline::format_map(later.mapper.map()), pipeline::format_map(builder.mapper.map()));
}

TEST(Mapper, AWallThatRepeatsGivesNoLoop) {
  Visitor visitor(repeating_wall());
  for (int view = 0; view < 14; ++view) visitor.go(along_wall(view));
  visitor.mapper.adjust();
  EXPECT_TRUE(visitor.mapper.loops().empty());
  EXPECT_LT(visitor.worst_error_m(), 0.05);

  // The repeats do look alike: a camera with no odometry is placed if the map has one of them, and not if it
  // has two.
  Visitor first_part(repeating_wall());
  for (int view = 0; view < 4; ++view) first_part.go(along_wall(view));
  EXPECT_TRUE(Visitor(repeating_wall(), first_part.mapper.map(), false).go(along_wall(7.5)));
  EXPECT_FALSE(Visitor(repeating_wall(), visitor.mapper.map(), false).go(along_wall(7.5)));
}

TEST(Mapper, ThePosterOfAnotherRoomIsNotThatRoom) {
  const auto with_poster = [](Walls walls) {
    walls.push_back(panel({}, 1.7, 1, 2.9));
    return walls;
  };
  Visitor builder(with_poster(room()));
  walk(builder, -2, 3);
  const auto is_placed = [&](const Walls& walls) {
    return Visitor(walls, builder.mapper.map(), false).go(in_room(0.01)).has_value();
  };
  EXPECT_TRUE(is_placed(with_poster(room())));
  EXPECT_FALSE(is_placed(with_poster(room(200))));
}

TEST(Mapper, AScaleModelOfThePlaceIsNotThePlace) {
  Visitor builder(room());
  walk(builder, -2, 3);
  Walls model = room();
  for (simulation::Facet& wall : model) {
    wall.origin *= 0.7;
    for (double* length : {&wall.width_m, &wall.height_m, &wall.cell_m}) *length *= 0.7;
  }
  EXPECT_FALSE(Visitor(model, builder.mapper.map(), false).go(in_room(0, 0.7 * 0.8)));
}

}  // namespace truetrack::mapping
