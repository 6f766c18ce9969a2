#pragma once

namespace truetrack::host {

/// Why a frame was not measured.
enum class Loss {
  kNone,
  kNoImage,       ///< Neither camera gave an image, or another front end gave no sighting.
  kNoTexture,     ///< The images are black, blank or blurred.
  kNoReference,   ///< No usable frame came before it.
  kFewTracks,     ///< Too few points were found again.
  kNoConsensus,   ///< Too few of them agree on one motion.
  kImplausible,   ///< The solution needs points beyond infinity, or a turn of the rig that few points show.
  kMovingScene,   ///< The motion that was found is not the world's.
  kFixedPattern,  ///< Most points are a pattern that travels with the cameras, such as a projector's dots.
};

/// What the odometry noticed in one frame.
struct Assessment {
  Loss loss = Loss::kNone;
  bool fixed_pattern = false;  ///< Many points kept their place in the image while the world moved.
  bool moving_scene = false;   ///< Much of the view moved on its own.
};

}  // namespace truetrack::host
