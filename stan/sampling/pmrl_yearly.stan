// The posterior of ../retention.stan, rearranged for speed. Teacher-years are collapsed to counts. The districts'
// levels and early effects are integrated out exactly, which leaves the two sums of them that the data see in each
// district and year. What is left is standardised by a Laplace approximation. A test holds the two densities equal.
// smel_core/models/retention/strata.py gives the grouping, and sampling/stan_data.py beside it the data.
functions {
#include functions/pmrl.stan
#include functions/flexible.stan
#include functions/weibull_resilience.stan
#include functions/priors.stan
#include sampling/root_move.stan
}
data {
  // The baseline. Its stages are career years 1 to K, the tail, and unknown years.
  int<lower=0, upper=1> is_flexible;
  int<lower=0, upper=1> is_pmrl;  // or else the same effects multiply the hazard
  int<lower=1> K;
  int<lower=1, upper=K> early_years;
  real<lower=0> tail_hazard, anchor_years;
  int<lower=1> Q;
  vector[Q] nodes, weights;

  // theta holds P covariate effects, Y - 1 year contrasts and the baseline's parameters.
  int<lower=0> P;
  int<lower=1> Y, T;
  matrix[Y, Y - 1] year_basis;
  vector[Y - 1] year_spread, year_gaps;

  // Cells run through every district in each year. Where districts have no effects, D is 0 and a cell is a year.
  int<lower=0> D;
  int<lower=1> cells;
  array[cells] int<lower=1, upper=Y> cell_year;
  matrix[D, P] district_z;
  vector[D] log_size, is_other;

  // Groups share a rate. The first G_early are in the early career, which their cell's factor multiplies.
  int<lower=1> M;
  matrix[M, P] profile_z;
  int<lower=1> G;
  int<lower=0, upper=G> G_early;
  array[G] int<lower=1, upper=M> group_profile;
  array[G] int<lower=1, upper=cells> group_cell;

  // Stayers, weighted by their relative risks: a row by stage for each early or large group, and separate strata for the rest.
  vector[K + 2] later_stayers;
  matrix[G_early, early_years] early_stayers;
  matrix[cells, early_years] cell_early_stayers;
  int<lower=0> G_dense;
  array[G_dense] int<lower=1, upper=G> dense_group;
  matrix[G_dense, K + 2] dense_stayers;
  int<lower=0> N_stay;
  array[N_stay] int<lower=1, upper=G> stay_group;
  array[N_stay] int<lower=1, upper=K + 2> stay_stage;
  vector[N_stay] stayers;

  // Strata with exits, in the early groups and in the rest, and the mean relative risk of those exits.
  int<lower=0> N_early;
  array[N_early] int<lower=1, upper=G_early> early_group;
  array[N_early] int<lower=1, upper=early_years> early_stage;
  vector[N_early] early_exits, early_risk;
  int<lower=0> N_later;
  array[N_later] int<lower=1, upper=G> later_group;
  array[N_later] int<lower=1, upper=K + 2> later_stage;
  vector[N_later] later_exits, later_risk;

  // What pooling like groups lost of the log likelihood, if any were pooled: see pooling.py.
  int<lower=0, upper=1> is_pooled;
  matrix[T, T] pooled_precision;
  vector[T] pooled_linear;
  vector[Y * D] pooled_later, pooled_early;

  // Priors.
  array[3] int prior_family;
  array[3] vector[2] prior_arguments;
  vector[T] prior_mean;
  matrix[T, T] fixed_precision, bend_precision;
  int<lower=0> bends;
  vector[8] scale_rates;
  vector[4] signed_sds;
  real<lower=0> shock_df, usual_shock_power;

  // The Laplace approximation: see Quadratic in gaussian.py.
  // theta moves `stride` SDs for a unit of z, and the last year's w's `last_stride`.
  real<lower=0> stride, last_stride;
  vector[12] laplace_scales;
  matrix[12, 12] laplace_scales_root;
  matrix[T, T] laplace_information;
  vector[T] laplace_linear;
  vector[Y * D] laplace_p_later, laplace_p_cross, laplace_p_early, laplace_shock_weight;
  matrix[Y * D, 9] laplace_weight_slope;  // of the log of a shock's weight, in each of the districts' scales
  matrix[Y * D, T + 1] laplace_a_later, laplace_a_early;
  int<lower=0, upper=D> D_few;
  matrix[D_few, T + 1] laplace_district_a;
  vector[D_few] laplace_district_p;
}
transformed data {
  int C = Y * D;
  array[G_early] int early_group_cell = group_cell[1 : G_early];
  array[N_early] int early_cell = group_cell[early_group];
  array[C] int cell_district;
  for (c in 1 : C) {
    cell_district[c] = (c - 1) % D + 1;
  }
}
parameters {
  vector[12] z_scales;
  vector[T] z_theta;
  vector[C] z_weight, z_later, z_early;
}
transformed parameters {
  // The scales as `Scales.from_free` in model.py takes them: eight logs, and then four with normal priors.
  vector[12] free_scales;
  vector[T] theta;
  // A Student-t shock is a normal one whose precision has a weight, with a gamma distribution.
  vector[C] weight;
  // All that a district adds in a year: to Z'γ, and to the early career.
  vector[C] w_later, w_early;
  real log_prior_and_jacobian;
  {
    vector[12] move = laplace_scales_root * z_scales;
    free_scales = laplace_scales + append_row(root_move(move[1 : 8]), move[9 : 12]);
    vector[8] scale = exp(free_scales[1 : 8]);
    real district_sd = scale[4], early_sd = scale[6], shock_scale = scale[7], early_shock_sd = scale[8];
    real loading = free_scales[10], other_spread = free_scales[12];
    real size_power = free_scales[9] - usual_shock_power * exp(free_scales[11]);
    vector[T] year_precision = rep_vector(0, T);
    log_prior_and_jacobian = 0;
    if (Y > 1) {
      vector[Y - 1] year_variance = square(scale[2]) + square(scale[3]) * year_spread;
      year_precision[(P + 1) : (P + Y - 1)] = inv(year_variance);
      log_prior_and_jacobian -= sum(log(year_variance)) / 2;
    }
    matrix[T, T] scaled_precision = add_diag(bend_precision * inv_square(scale[1]), year_precision);
    matrix[T, T] information = laplace_information + scaled_precision;
    vector[T] linear = laplace_linear;
    if (D_few > 0) {
      // Integrate the last levels out at this district_sd, in place of the Laplace approximation's.
      vector[D_few] change = inv(laplace_district_p)
                             - inv(laplace_district_p + (inv_square(district_sd) - exp(-2 * laplace_scales[4])));
      matrix[T, D_few] on_theta = laplace_district_a[ : , 1 : T]';
      information += diag_post_multiply(on_theta, change) * on_theta';
      linear -= on_theta * (change .* laplace_district_a[ : , T + 1]);
    }
    matrix[T, T] root = cholesky_decompose(information);
    theta = mdivide_right_tri_low((mdivide_left_tri_low(root, linear) + stride * z_theta)', root)';
    vector[T] gap = theta - prior_mean;
    log_prior_and_jacobian += 2 * sum(free_scales[1 : 8]) - dot_product(scale_rates, scale)
                              - dot_self(append_row(size_power, free_scales[10 : 12]) ./ signed_sds) / 2 + root_move_log_slope(move[1 : 8])
                              - dot_product(gap, fixed_precision * gap + scaled_precision * gap) / 2
                              - bends * free_scales[1] - sum(log(diagonal(root)));

    if (D > 0) {
      // The prior of the w's, times the quadratic likelihood, is a normal density times its integral, the evidence.
      // First the evidence, from integrating out the early shocks, the shocks, the levels and the early effects.
      vector[C] lean = 0.95 + 0.225 * z_weight, bend = sqrt(square(lean) + 0.02);
      vector[C] cube_root = (lean + bend) / 2;  // a gamma's cube root is nearly normal
      vector[C] follows = laplace_weight_slope * move[4 : 12];
      weight = laplace_shock_weight .* exp(follows) .* cube_root .* square(cube_root);

      vector[T + 1] x = append_row(theta, 1);
      vector[C] a_later = laplace_a_later * x, a_early = laplace_a_early * x;
      vector[D] steadiness = exp(2 * (free_scales[9] * log_size - other_spread * is_other));
      vector[C] early_prior = (inv_square(early_shock_sd) * steadiness)[cell_district];
      vector[C] early_noise = inv(laplace_p_early + early_prior), early_kept = early_prior .* early_noise;
      vector[C] on_later = laplace_p_cross .* early_noise, early_shift = a_early .* early_noise;
      vector[C] p = laplace_p_later - on_later .* laplace_p_cross, a = a_later - on_later .* a_early;
      vector[C] p_cross = early_kept .* laplace_p_cross;

      vector[C] shock_prior = (inv_square(shock_scale) * steadiness)[cell_district] .* weight, noise = inv(p + shock_prior);
      vector[C] kept = shock_prior .* noise, early_share = p_cross .* noise, shift = a .* noise;
      real evidence = dot_product(a_early, early_shift) + dot_product(a, shift) + sum(log(early_kept .* kept ./ square(bend)));

      // What is left of each cell, in terms of its district's level and early effect.
      vector[C] on_early_p = early_kept .* laplace_p_early - early_share .* p_cross;
      vector[C] on_early_a = early_kept .* a_early - early_share .* a;
      vector[C] on_both = p_cross .* kept, on_sum = on_both + loading * on_early_p;
      vector[C] on_level_p = p .* kept + loading * (on_both + on_sum), on_level_a = kept .* a + loading * on_early_a;

      // A year's level is `lasts` of the last, and something new. Each year is passed on to the next.
      vector[Y] lasts = rep_vector(0, Y), new_share = rep_vector(1, Y);
      if (Y > 1) {
        lasts[2 : Y] = exp(-square(scale[5]) * year_gaps / 2);
        new_share[2 : Y] = -expm1(-square(scale[5]) * year_gaps);
      }
      vector[Y] link = lasts ./ new_share;
      vector[D] level_prior = inv_square(district_sd) * exp(2 * (size_power * log_size - other_spread * is_other));
      vector[D] expected = P > 0 ? loading * (district_z * theta[1 : P]) : rep_vector(0, D);
      vector[D] early_p = rep_vector(inv_square(early_sd), D), early_a = -inv_square(early_sd) * expected;
      evidence += dot_product(early_a, expected) - D * (sum(log(new_share)) + 2 * free_scales[6]);
      array[Y] vector[D] level_noise, level_shift, pull, passed;
      vector[D] carried_p = rep_vector(0, D), carried_a = rep_vector(0, D), carried_cross = rep_vector(0, D);
      for (y in 1 : Y) {
        int first = (y - 1) * D + 1, last = y * D;
        real next_link = y < Y ? link[y + 1] : 0;
        vector[D] linked = next_link * level_prior;
        vector[D] now_p = on_level_p[first : last] - carried_p + (inv(new_share[y]) + (y < Y ? lasts[y + 1] * next_link : 0)) * level_prior;
        vector[D] now_a = on_level_a[first : last] + carried_a, now_cross = on_sum[first : last] + carried_cross;
        level_noise[y] = inv(now_p);
        level_shift[y] = now_a .* level_noise[y];
        pull[y] = now_cross .* level_noise[y];
        passed[y] = linked .* level_noise[y];
        carried_p = linked .* passed[y];
        carried_a = linked .* level_shift[y];
        carried_cross = linked .* pull[y];
        early_p += on_early_p[first : last] - pull[y] .* now_cross;
        early_a += on_early_a[first : last] - pull[y] .* now_a;
        evidence += dot_product(now_a, level_shift[y]) + sum(log(level_prior .* level_noise[y]));
      }

      // Then the w's from that normal, by a Kalman filter on the level and the early effect, from the last year back.
      vector[D] early_var = inv(early_p), early = -early_a .* early_var;
      vector[D] level = rep_vector(0, D), level_var = rep_vector(0, D), covariance = rep_vector(0, D);
      evidence -= dot_product(early_a, early) + sum(log(early_p));
      vector[C] later_on_level = kept - loading * early_share;
      for (back in 0 : (Y - 1)) {
        int y = Y - back, first = (y - 1) * D + 1, last = y * D;
        vector[D] earlier = passed[y] .* covariance - pull[y] .* early_var;
        level = passed[y] .* level - pull[y] .* early - level_shift[y];
        level_var = passed[y] .* (passed[y] .* level_var - pull[y] .* covariance) - pull[y] .* earlier + level_noise[y];
        covariance = earlier;
        for (part in 1 : 2) {
          vector[D] on_early = part == 1 ? -early_share[first : last] : early_kept[first : last];
          vector[D] on_level = part == 1 ? later_on_level[first : last] : loading * on_early;
          vector[D] z = part == 1 ? z_later[first : last] : z_early[first : last];
          if (y == Y) {
            z *= last_stride;
          }
          evidence -= dot_self(z);
          vector[D] with_level = on_level .* level_var + on_early .* covariance;
          vector[D] with_early = on_level .* covariance + on_early .* early_var;
          vector[D] sd_w = sqrt(on_level .* with_level + on_early .* with_early + (part == 1 ? noise[first : last] : early_noise[first : last]));
          vector[D] w = on_level .* level + on_early .* early + sd_w .* z;
          if (part == 1) {
            w_later[first : last] = w - shift[first : last];
          } else {
            w_early[first : last] = w - early_shift[first : last] - on_later[first : last] .* w_later[first : last];
          }
          vector[D] level_gain = with_level ./ sd_w, early_gain = with_early ./ sd_w;
          level += level_gain .* z;
          early += early_gain .* z;
          level_var -= square(level_gain);
          covariance -= level_gain .* early_gain;
          early_var -= square(early_gain);
        }
      }

      // The quadratic is taken off again, so that only the true likelihood counts.
      real quadratic = dot_product(w_later, a_later + laplace_p_cross .* w_early) + dot_product(w_early, a_early)
                       + (dot_product(laplace_p_later, square(w_later)) + dot_product(laplace_p_early, square(w_early))) / 2;
      log_prior_and_jacobian += evidence / 2 + quadratic
                                + shock_df * (3 * sum(log(cube_root)) + sum(follows) - sum(weight)) / 2;
    }
  }
}
model {
  vector[T - P - Y] base = theta[(P + Y) : (T - 1)];
  real unknown_hazard = exp(theta[T]);
  vector[K + 2] a, b;
  if (is_flexible) {
    vector[K] yearly = exp(base);
    vector[2] constant = [tail_hazard, unknown_hazard]';
    a = append_row(yearly, constant);
    b = append_row(flexible_b(yearly, tail_hazard), constant);
    target += flexible_thin_years_log_prior(yearly, b[1 : K]);
  } else {
    // base[1] is the log of the cumulative hazard at anchor_years, and the last term is its Jacobian.
    real alpha = exp(base[2]);
    real eta = T - P - Y == 3 ? exp(base[T - P - Y]) : 1;
    real lambda = (-log1m_exp(log1m_exp(-exp(base[1])) / eta)) ^ inv(alpha) / anchor_years;
    target += weibull_log_prior(append_row(log(lambda), base[2 : (T - P - Y)]), prior_family, prior_arguments)
              + base[1] - weibull_log_survival_and_hazard([log(anchor_years)]', lambda, alpha, eta)[1, 2];
    matrix[K, 2] yearly = weibull_yearly(K, lambda, alpha, eta, nodes, weights);
    a = append_row(col(yearly, 1), [yearly[K, 1], unknown_hazard]');
    b = append_row(col(yearly, 2), [yearly[K, 2], unknown_hazard]');
  }
  target += log_prior_and_jacobian + dot_product(theta, pooled_linear - pooled_precision * theta / 2);
  if (is_pooled) {
    // Linear near zero, but bounded: past the cap the likelihood is flat, and a shock would run off up the slope.
    target += dot_product(pooled_later, w_later ./ sqrt(1 + square(w_later) / 24))
              + dot_product(pooled_early, w_early ./ sqrt(1 + square(w_early) / 24));
  }

  vector[Y] year = Y > 1 ? year_basis * theta[(P + 1) : (P + Y - 1)] : rep_vector(0, Y);
  vector[cells] cell = D > 0 ? year[cell_year] + w_later : year[cell_year];
  vector[M] profile_rate = P > 0 ? exp(profile_z * -theta[1 : P]) : rep_vector(1, M);

  // The capped rate is r_min + softness x, so the log of staying a year is linear in x: at_cap + slope x.
  // exp(-Z'γ) is a product of a profile's part and a cell's, and only strata with exits need a log.
  // With b = a and no cap, a + (r - 1) b is the proportional hazard r a.
  real r_min = is_pmrl ? pmrl_least_rate(a, b) : -1;
  if (!is_pmrl) {
    b = a;
  }
  real softness = pmrl_cap_softness();
  // log1p_exp and log1m_exp are written out, which is faster. Nothing overflows, as `under` is less than 1 / softness.
  vector[G] under = r_min / softness - profile_rate[group_profile] .* (exp(-cell) / softness)[group_cell];
  vector[G] x = log(1 + exp(under)) - under;
  vector[K + 2] at_cap = -pmrl_yearly_hazard(a, b, rep_vector(r_min, K + 2));
  vector[K + 2] slope = -softness * b;

  target += dot_product(later_stayers, at_cap);
  if (G_dense > 0) {
    target += dot_product(x[dense_group], dense_stayers * slope);
  }
  if (N_stay > 0) {
    target += dot_product(stayers .* x[stay_group], slope[stay_stage]);
  }
  if (N_later > 0) {
    target += dot_product(later_exits, log(1 - exp(later_risk .* (at_cap[later_stage] + slope[later_stage] .* x[later_group]))));
  }
  if (G_early > 0) {
    vector[cells] factor = exp(-w_early);
    target += dot_product(factor, cell_early_stayers * at_cap[1 : early_years])
              + dot_product(factor[early_group_cell] .* x[1 : G_early], early_stayers * slope[1 : early_years]);
    if (N_early > 0) {
      vector[N_early] log_staying = at_cap[early_stage] + slope[early_stage] .* x[early_group];
      target += dot_product(early_exits, log(1 - exp(early_risk .* factor[early_cell] .* log_staying)));
    }
  }
}
