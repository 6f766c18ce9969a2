#pragma once

#include <Eigen/Core>

#include "kernels/math/symmetric.h"

namespace truetrack::host {

inline double cauchy_weight(double miss, double width) { return 1 / (1 + kernels::square(miss / width)); }

/// A small weighted least-squares problem. The kernels' Cholesky factor compiles much faster than Eigen's.
template <int N>
struct NormalEquations {
  using Vector = Eigen::Matrix<double, N, 1>;

  kernels::Triangle<double, N> hessian{};
  kernels::Array<double, N> gradient{};

  void add(const Vector& terms, double value, double weight) {
    for (int i = 0; i < N; ++i) {
      const double weighted = weight * terms[i];
      gradient[i] += weighted * value;
      for (int k = 0; k <= i; ++k) hessian(i, k) += weighted * terms[k];
    }
  }

  [[nodiscard]] Vector solve() const {
    return Vector(kernels::Cholesky<double, N>(hessian, 1e-12).solve(gradient).values);
  }
};

}  // namespace truetrack::host
