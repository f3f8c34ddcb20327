// The retention model: proportional mean residual life (PMRL) for yearly snapshots of staff.
//
// Each teacher-year is a trial: present at the start of a career year, then gone or not. That is exact under
// delayed entry and yearly censoring. A teacher's mean residual life is the baseline's times exp(Z'γ), so a
// positive effect lengthens the stay. A run samples this same posterior faster: see sampling/.
functions {
#include functions/pmrl.stan
#include functions/flexible.stan
#include functions/weibull_resilience.stan
#include functions/priors.stan
}
data {
  int<lower=1> N, Y, D, J;                   // teacher-years, school years, districts, district-years
  int<lower=0> P;                            // terms
  int<lower=3> K;                            // career years with a hazard of their own
  array[N] int<lower=0, upper=1> exited;     // gone a year later
  array[N] int<lower=1, upper=K + 2> stage;  // the career year; K + 1 for any later one, K + 2 if unknown
  vector<lower=0, upper=1>[N] is_early;      // 1 in career years 1 to 3
  array[N] int year, district, cluster;      // each row's school year, district and district-year
  array[N] int cell;                         // D (year - 1) + district
  vector<lower=0>[N] risk;                   // each row's relative risk, from the predictors
  matrix[N, P] z;                            // covariates, centred on the state's average teacher
  matrix[D, P] district_z;                   // their means over each district's staff
  vector[D] log_size;                        // the log of that staff's size, less the mean over districts; 0 for others
  vector<lower=0, upper=1>[D] is_other;      // a regional office, a cooperative or another body that is no district
  matrix[Y, Y - 1] year_basis;               // orthonormal contrasts, so that the years' effects sum to zero
  vector[Y - 1] year_spread, year_gaps;      // the contrasts' variances under a unit random walk; years between

  int<lower=0, upper=1> is_flexible;         // the baseline: a hazard for each year, or Weibull-resilience
  real level;                                // log of the state's overall hazard
  real<lower=0> tail_hazard;                 // flexible: the hazard after year K, pooled from the last exits
  int<lower=1> Q;                            // Weibull: a quadrature rule for its mean residual life
  vector[Q] nodes, weights;
  array[3] int prior_family;                 // Weibull: the priors of λ, α and η, as in functions/priors.stan
  array[3] vector[2] prior_arguments;
  vector<lower=0>[P] gamma_sd;               // prior SDs: of a flag, or of one SD of a number
}
parameters {
  real<lower=0> bend_sd, year_sd, year_drift, district_sd, district_drift, early_sd, shock_scale, early_shock_sd;
  real size_power;                                   // above 0, small districts differ more than large ones
  real<lower=0> shock_power;                         // how much faster than its level a district's luck fades with size
  real other_spread;                                 // above 0, other bodies differ more than districts
  real loading;                                      // how far the early career follows a district's standing
  vector[P] gamma;
  vector[Y - 1] year_contrast;                       // the state's drift, and its good and bad years
  matrix[D, Y] change;                               // what is new in a district's level each year, in SDs
  vector<multiplier=early_sd>[D] own_early;          // the early career, beyond what that standing brings
  vector<multiplier=shock_scale>[J] shock;           // a district's good and bad years, over its swing
  vector<multiplier=early_shock_sd>[J] early_shock;
  vector[is_flexible ? 2 : 3] base;                  // log hazard of year 1 and its slope; or log λ, α and η
  vector<multiplier=bend_sd>[is_flexible ? K - 2 : 0] bend;
  real log_unknown;                                  // the constant hazard where the career year is unknown
}
transformed parameters {
  vector[D] spread = exp(other_spread * is_other - size_power * log_size), swing = spread .* exp(-shock_power * log_size);
  // A district's level is a stationary AR(1). With no drift, it is the same in every year.
  matrix[D, Y] district_level = diag_pre_multiply(district_sd * spread, change);
  for (y in 2 : Y) {
    real lasts = exp(-square(district_drift) * year_gaps[y - 1] / 2);
    district_level[ : , y] = lasts * district_level[ : , y - 1] + sqrt(1 - square(lasts)) * district_level[ : , y];
  }
  // Over each stage's year, the baseline's log survival falls by a, and the log of its integral by b.
  vector[K + 2] a = rep_vector(exp(log_unknown), K + 2), b = a;
  if (is_flexible) {
    a[1 : K] = exp(cumulative_sum(append_row(base[1], cumulative_sum(append_row(base[2], bend)))));
    a[K + 1] = tail_hazard;
    b[1 : K + 1] = append_row(flexible_b(a[1 : K], tail_hazard), tail_hazard);
  } else {
    matrix[K, 2] yearly = weibull_yearly(K, exp(base[1]), exp(base[2]), exp(base[3]), nodes, weights);
    a[1 : K + 1] = append_row(col(yearly, 1), yearly[K, 1]);
    b[1 : K + 1] = append_row(col(yearly, 2), yearly[K, 2]);
  }
}
model {
  vector[N] level_now = to_vector(district_level)[cell];
  vector[N] z_gamma = z * gamma + (year_basis * year_contrast)[year] + level_now + swing[district] .* shock[cluster];
  vector[N] r = pmrl_capped_rate(z_gamma, pmrl_least_rate(a, b));  // exp(-Z'γ), kept where no hazard is negative
  vector[N] early = loading * (level_now + (district_z * gamma)[district]) + own_early[district]
                    + swing[district] .* early_shock[cluster];
  exited ~ bernoulli(1 - exp(-risk .* exp(-is_early .* early) .* pmrl_yearly_hazard(a[stage], b[stage], r)));

  gamma ~ normal(0, gamma_sd);
  year_contrast ~ normal(0, sqrt(square(year_sd) + square(year_drift) * year_spread));
  to_vector(change) ~ std_normal();
  own_early ~ normal(0, early_sd);
  shock ~ student_t(4, 0, shock_scale);
  early_shock ~ normal(0, early_shock_sd);
  [size_power, loading, other_spread] ~ normal(0, [0.2, 0.5, 0.5]);
  shock_power ~ lognormal(log(0.12), 0.6);
  // Zero at zero, so that a few districts or years cannot claim that there is no variation.
  [bend_sd, year_sd, year_drift, district_sd, district_drift] ~ gamma(2, [10, 25, 40, 6, 6]);
  [early_sd, shock_scale, early_shock_sd] ~ gamma(2, [15, 10, 15]);
  log_unknown ~ normal(level, 1.5);
  if (is_flexible) {
    base ~ normal([level, 0]', [1.5, 0.5]');
    bend ~ normal(0, bend_sd);
    target += flexible_thin_years_log_prior(a[1 : K], b[1 : K]);
  } else {
    target += weibull_log_prior(base, prior_family, prior_arguments);
  }
}
