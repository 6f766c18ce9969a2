#include "pipeline/io/calibration/opencv_keys.h"

#include <map>

#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

using Spellings = std::initializer_list<const char*>;

/// `stereo.Camera_Matrix_L` gives `cameramatrixl`.
std::string plain_name(const std::string& key) {
  std::string name = lower_case(key);
  for (const std::string_view group : {"stereo.", "stereo_", "calibration.", "extrinsics.", "intrinsics."}) {
    if (starts_with(name, group)) name.erase(0, group.size());
  }
  name.erase(std::remove_if(name.begin(), name.end(),
                            [](char c) {
                              return contains("_-. ", {&c, 1});
                            }),
             name.end());
  return name;
}

/// Lone numbers are left out, since `k1` and `p1` are also the names of coefficients.
class ArraysByName {
 public:
  explicit ArraysByName(const Document& storage) {
    for (const auto& field : storage.fields()) {
      if (storage.count(field.first) > 1) keys_.emplace(plain_name(field.first), field.first);
    }
  }

  [[nodiscard]] std::string find(Spellings stems, const std::string& side = "") const {
    for (const std::string stem : stems) {
      for (const std::string& name :
           {stem + side, side + stem, side + "cam" + stem, side + "camera" + stem, "cam" + side + stem,
            "camera" + side + stem, stem + "cam" + side, stem + side + "fe"}) {
        if (const auto found = keys_.find(name); found != keys_.end()) return found->second;
      }
    }
    return "";
  }

  /// Only one may be there, as the other can be in another file.
  [[nodiscard]] OpenCvKeys::Pair find_pair(Spellings stems) const {
    constexpr const char* kMarks[][2] = {{"left", "right"}, {"l", "r"}, {"1", "2"}, {"0", "1"}};
    OpenCvKeys::Pair partial;
    for (const auto& [left, right] : kMarks) {
      OpenCvKeys::Pair pair{find(stems, left), find(stems, right)};
      if (!pair[0].empty() && !pair[1].empty()) return pair;
      if (!OpenCvKeys::has_either(partial)) partial = pair;
    }
    return partial;
  }

 private:
  std::map<std::string, std::string> keys_;
};

}  // namespace

OpenCvKeys::OpenCvKeys(const Document& storage) {
  const Spellings matrix = {"m",      "k",      "cameramatrix",    "mtx",       "matrix",
                            "mat",    "cm",     "cameramat",       "cameramtx", "cammatrix",
                            "cammat", "cammtx", "intrinsicmatrix", "intrinsic", "intrinsics"};
  const ArraysByName arrays(storage);
  matrices = arrays.find_pair(matrix);
  distortions = arrays.find_pair({"d", "distcoeffs", "distortioncoefficients", "dist", "distcoeff",
                                  "distcoef", "distcoefs", "distortion", "distortioncoeffs",
                                  "distortioncoeff", "distcoefficients", "dc"});
  projections = arrays.find_pair({"p", "proj", "projmatrix", "projection", "projectionmatrix"});
  if (!has_either(matrices) && storage.count(arrays.find(matrix)) == 9) lone_matrix = arrays.find(matrix);
  rotation = arrays.find({"r", "rot", "rotation", "rotationmatrix", "rotmatrix", "rotmat", "rmat", "rstereo",
                          "rotationvector", "rvec", "om"});
  translation = arrays.find({"t", "trans", "translation", "translationvector", "translationmatrix",
                             "transvec", "trns", "tstereo", "tvec"});
  const Spellings size = {"imagesize", "imgsize", "framesize", "imageshape", "resolution", "size"};
  sizes = arrays.find_pair(size);
  if (!has_either(sizes)) sizes.fill(arrays.find(size));
}

}  // namespace truetrack::pipeline
