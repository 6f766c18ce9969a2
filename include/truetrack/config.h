#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "truetrack/calibration.h"
#include "truetrack/export.h"
#include "truetrack/options.h"

namespace truetrack {

/// Every option of truetrack, by its key in config.yaml.
///
/// An unknown key, a bad value or an unusable file throws std::invalid_argument, which names the cause and
/// the fix, and changes nothing.
class TRUETRACK_EXPORT Config {
 public:
  Config();
  explicit Config(const Options& options);
  Config(const Config&) = default;  ///< It also serves for a move, which so leaves no empty Config.
  Config& operator=(const Config&) = default;

  /// The defaults, changed by what a config.yaml holds.
  static Config read(const std::filesystem::path& file);

  /// The value is spelled as in the file: `config.set("filter", "lcekf").set("max_features", "300")`.
  Config& set(const std::string& key, const std::string& value);

  /// The text of a config.yaml that has every option.
  [[nodiscard]] std::string yaml() const;

  [[nodiscard]] Options options() const;

  struct Values;  ///< Defined inside the library.
  [[nodiscard]] const Values& values() const { return *values_; }

 private:
  std::shared_ptr<const Values> values_;
};

/// Reads the files of one calibration, in any format that the command takes. The images' `width` and `height`
/// are needed if the files state none or several. Of `config`, `rectified` and `baseline_m` count.
///
/// Throws std::invalid_argument, naming the file and the cause. A doubt goes to `warn`, or to standard error.
TRUETRACK_EXPORT Calibration read_calibration(const std::vector<std::string>& files, int width = 0,
                                              int height = 0, const Config& config = {},
                                              const std::function<void(const std::string&)>& warn = nullptr);

}  // namespace truetrack
