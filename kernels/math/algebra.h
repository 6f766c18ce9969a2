#pragma once

#include "kernels/math/portable.h"

namespace truetrack::kernels {

template <class T>
struct Vec2 {
  T x, y;
};

template <class T>
struct Vec3 {
  T x, y, z;
};

/// Matrices are stored as their rows.
template <class T>
using Mat2 = Vec2<Vec2<T>>;
template <class T>
using Mat3 = Vec3<Vec3<T>>;

template <class T>
TT_INLINE Vec2<T> operator+(const Vec2<T>& a, const Vec2<T>& b) {
  return {a.x + b.x, a.y + b.y};
}
template <class T>
TT_INLINE Vec2<T> operator-(const Vec2<T>& a, const Vec2<T>& b) {
  return {a.x - b.x, a.y - b.y};
}
template <class T>
TT_INLINE Vec2<T> operator*(const Vec2<T>& a, const T& s) {
  return {a.x * s, a.y * s};
}
template <class T>
TT_INLINE T dot(const Vec2<T>& a, const Vec2<T>& b) {
  return a.x * b.x + a.y * b.y;
}
template <class T>
TT_INLINE Vec2<T> operator*(const Mat2<T>& m, const Vec2<T>& v) {
  return {dot(m.x, v), dot(m.y, v)};
}
template <class T>
TT_INLINE Vec2<T> transposed_times(const Mat2<T>& m, const Vec2<T>& v) {
  return m.x * v.x + m.y * v.y;
}
template <class T>
TT_INLINE Mat2<T> operator*(const Mat2<T>& a, const Mat2<T>& b) {
  return {transposed_times(b, a.x), transposed_times(b, a.y)};
}
template <class T>
TT_INLINE T determinant(const Mat2<T>& m) {
  return m.x.x * m.y.y - m.x.y * m.y.x;
}
/// A singular matrix gives zero.
template <class T>
TT_INLINE Mat2<T> inverse(const Mat2<T>& m) {
  const T det = determinant(m);
  const T s = select(det * det > T(0.0F), T(1.0F) / det, T(0.0F));
  return {{m.y.y * s, -m.x.y * s}, {-m.y.x * s, m.x.x * s}};
}

template <class T>
TT_INLINE Vec3<T> operator+(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class T>
TT_INLINE Vec3<T> operator-(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class T>
TT_INLINE Vec3<T> operator-(const Vec3<T>& a) {
  return {-a.x, -a.y, -a.z};
}
template <class T>
TT_INLINE Vec3<T> operator*(const Vec3<T>& a, const T& s) {
  return {a.x * s, a.y * s, a.z * s};
}
template <class T>
TT_INLINE T dot(const Vec3<T>& a, const Vec3<T>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class T>
TT_INLINE Vec3<T> cross(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class T>
TT_INLINE Vec3<T> operator*(const Mat3<T>& m, const Vec3<T>& v) {
  return {dot(m.x, v), dot(m.y, v), dot(m.z, v)};
}
template <class T>
TT_INLINE Vec3<T> transposed_times(const Mat3<T>& m, const Vec3<T>& v) {
  return m.x * v.x + m.y * v.y + m.z * v.z;
}
template <class T>
TT_INLINE Mat3<T> operator*(const Mat3<T>& a, const Mat3<T>& b) {
  return {transposed_times(b, a.x), transposed_times(b, a.y), transposed_times(b, a.z)};
}
template <class T>
TT_INLINE Mat3<T> transposed(const Mat3<T>& m) {
  return {{m.x.x, m.y.x, m.z.x}, {m.x.y, m.y.y, m.z.y}, {m.x.z, m.y.z, m.z.z}};
}

template <class T, int N>
TT_INLINE T dot(const Array<T, N>& a, const Array<T, N>& b) {
  T sum = a[0] * b[0];
  TT_UNROLL
  for (int i = 1; i < N; ++i) sum = sum + a[i] * b[i];
  return sum;
}

/// sum += a · scale
template <class T, int N>
TT_INLINE void add_scaled(Array<T, N>& sum, const Array<T, N>& a, const T& scale) {
  TT_UNROLL
  for (int i = 0; i < N; ++i) sum[i] = sum[i] + a[i] * scale;
}

/// Converts to another number type; a float becomes the same value in every lane.
template <class T, class From>
TT_INLINE Vec3<T> convert(const Vec3<From>& v) {
  return {T(v.x), T(v.y), T(v.z)};
}

}  // namespace truetrack::kernels
