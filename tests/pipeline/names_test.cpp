#include <gmock/gmock.h>

#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/frame_times.h"
#include "pipeline/io/layouts/name_times.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/text/sides.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

using FileNames = std::vector<std::string>;

/// The first row of an IMU's table: the time, the angular velocity and the acceleration.
std::vector<double> first_imu_row(
    const std::string& text, const Warn& warn = [](const std::string& line) { FAIL() << line; }) {
  const test::TemporaryFolder folder;
  ImuSample s;
  EXPECT_TRUE(open_imu_table(folder.write("imu.csv", text), warn)(s));
  const auto& [w, a] = std::pair(s.angular_velocity, s.acceleration);
  return {static_cast<double>(s.timestamp_ns), w[0], w[1], w[2], a[0], a[1], a[2]};
}

}  // namespace

TEST(NameTimes, ClockTimesPassTheMinute) {
  for (const FileNames& names : std::vector<FileNames>{
           {"2024-05-01_12-30-59.900.png", "2024-05-01_12-31-00.150.png"},
           {"2024-05-01T12:30:59,9Z.png", "2024-05-01T12:31:00,15Z.png"},
           {"IMG_20240501_123059_900.jpg", "IMG_20240501_123100_150.jpg"},
           {"20240501123059900_cam1.png", "20240501123100150_cam1.png"},
           {"20240501_123059900000.png", "20240501_123100150000.png"},
           {"left 2024.05.01 12.30.59.900000.png", "left 2024.05.01 12.31.00.150000.png"}}) {
    // `date -u -d "2024-05-01 12:30:59" +%s` gives 1714566659.
    EXPECT_THAT(times_in_names(names), testing::ElementsAre(1714566659'900'000'000, 1714566660'150'000'000))
        << names[0];
  }
  for (const FileNames& names :
       std::vector<FileNames>{{"12-30-59.900.png", "12-31-00.150.png"},
                              {"123059.9.png", "123100.15.png"},
                              {"12h30m59.9s.png", "12h31m00.15s.png"},
                              {"01-05-2024_12-30-59_900.png", "01-05-2024_12-31-00_150.png"},
                              {"23_59_59.900.png", "00_00_00.150.png"},
                              {"1714566659_900000000.png", "1714566660_150000000.png"},
                              {"1714566659900_0.png", "1714566660150_0.png"},
                              {"f1_59.9.png", "f2_60.15.png"}}) {
    const std::vector<std::int64_t> times = times_in_names(names);
    ASSERT_EQ(times.size(), 2U) << names[0];
    EXPECT_EQ(times[1] - times[0], 250'000'000) << names[0];
  }
}

TEST(NameTimes, CountersAndUnknownClocksAreNoTimes) {
  for (const FileNames& names :
       std::vector<FileNames>{{"2024-05-01_12-30-59_000.png", "2024-05-01_12-30-59_001.png"},
                              {"2024-05-01_12-30-59_000010.png", "2024-05-01_12-30-59_000020.png"},
                              {"20240501_123059_07.png", "20240501_123100_08.png"},
                              {"30-59.9.png", "31-00.1.png"},
                              {"000100.png", "000101.png"},
                              {"0000000100.png", "0000000101.png"}}) {
    EXPECT_THAT(times_in_names(names), testing::IsEmpty()) << names[0];
  }
  EXPECT_THAT(numbers_in_names({"10_cam1.png", "20_cam1.png"}), testing::ElementsAre(10, 20));
}

TEST(Sides, AreToldByWordsLettersOrWholeNumbers) {
  EXPECT_EQ(side_mark("Left/img_left", "right/img_RIGHT"), SideMark::kWord);
  EXPECT_EQ(side_mark("colorL", "colorR"), SideMark::kLetter);
  EXPECT_EQ(side_mark("run1_image_00", "run1_image_01"), SideMark::kNumber);
  EXPECT_FALSE(side_mark("right", "left"));
  EXPECT_FALSE(side_mark("take10", "take11"));
}

TEST(Columns, GoByTheirNamesAndUnits) {
  const char* const from_rostopic =
      "%time,field.header.stamp,field.orientation.x,field.angular_velocity.x,field.angular_velocity.y,"
      "field.angular_velocity.z,field.angular_velocity_covariance0,field.linear_acceleration.x,"
      "field.linear_acceleration.y,field.linear_acceleration.z\n7,2000000000,0,1,2,3,0,4,5,6";
  const std::vector<double> expected{2e9, 1, 2, 3, 4, 5, 6};
  for (const char* text :
       {"2000000000,1,2,3,4,5,6", "timestamp,ax,ay,az,wx,wy,wz\n2000000000,4,5,6,1,2,3",
        "# timestamp [ns] w_RS_S_x [rad s^-1] w_y w_z a_RS_S_x [m s^-2] a.y a.z\n2000000000 1 2 3 4 5 6",
        "Flight 3\n,Time (s),AccZ,AccY,AccX,GyroX,GyroY,GyroZ,MagX\n0,2,6,5,4,1,2,3,9",
        "t_ms;acc_1;acc_2;acc_3;omega_1;omega_2;omega_3\n2000;4;5;6;1;2;3",
        "t,gx,gy,gz,ax,ay,az\n2.000,1,2,3,4,5,6", "# Each row holds: t ax ay az wx wy wz\n2.0 4 5 6 1 2 3",
        from_rostopic}) {
    EXPECT_EQ(first_imu_row(text), expected) << text;
  }
  EXPECT_THAT(
      first_imu_row("time_us,gyro_x [deg/s],gyro_y_dps,gyro_z,acc_x_g,acc_y [g],acc_z\n5,180,90,1,1,2,3"),
      testing::Pointwise(testing::DoubleNear(1e-12),
                         std::vector<double>{5000, M_PI, M_PI / 2, 1, 9.80665, 19.6133, 3}));
}

TEST(Columns, AHeaderThatIsNotUnderstoodIsNamed) {
  std::string warning;
  first_imu_row("zeit,d1,d2,d3,e1,e2,e3\n1,1,2,3,4,5,6", [&](const std::string& text) { warning = text; });
  EXPECT_THAT(warning, testing::HasSubstr("header is not understood"));
  EXPECT_EQ(first_imu_row("# Acceleration and rates over a long time\n1 1 2 3 4 5 6", ignore_warning)[4], 4);
  EXPECT_THAT([] { first_imu_row("time,ax,ay,az,d1,d2,d3\n1,1,2,3,4,5,6"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("no column for wx")));
}

TEST(FrameTimes, TakeDsoSColumnsAndAnyUnitOfUnixTime) {
  const test::TemporaryFolder folder;
  for (const char* text :
       {"1714566659.5", "1714566659500", "1714566659500000", "1714566659500000000", "00000 1714566659.5 1.4",
        "# filename timestamp[s] [exposuretime[ms]]\n7 1714566659.5 1.4", "frame,time_ms\n0,1714566659500"}) {
    EXPECT_THAT(read_frame_times(folder.write("times.txt", text), ignore_warning).times_ns,
                testing::ElementsAre(1714566659'500'000'000))
        << text;
  }
}

}  // namespace truetrack::pipeline
