// How far the log of a scale moves for a normal step x: by about x, but linearly in the scale's square root.
// A scale that the data allow to be zero has a long tail in its log, and almost none in its root.
vector root_move(vector x) {
  return 2 * log((1 + x / 2 + sqrt(square(1 + x / 2) + 0.1)) / 2);
}

// The summed logs of its slopes, for the Jacobian.
real root_move_log_slope(vector x) {
  return -sum(log(square(1 + x / 2) + 0.1)) / 2;
}
