// The retention model as one would first write it: a row per teacher-year and plain non-centred effects.
functions {
#include functions/pmrl.stan
#include functions/flexible.stan
}
data {
  int N, P, K, Y, D, J;
  matrix[N, P] z;
  array[N] int stage, year, district, post, is_early, exited;
  matrix[Y, Y - 1] year_basis;
  matrix[D, P] district_z;
  vector[P] gamma_sd;
  vector[6] scale_rates;
  real level, tail_hazard;
}
transformed data {
  vector[N] early_row = to_vector(is_early);
}
parameters {
  vector[P] gamma;
  real first, slope;
  vector[K - 2] z_bend;
  vector<lower=0>[6] scale;
  real loading;
  vector[Y - 1] z_year;
  vector[D] z_lasting, z_early;
  vector[J] z_shock, z_early_shock;
}
transformed parameters {
  vector[K] log_a = first + append_row(0, cumulative_sum(slope + append_row(0, cumulative_sum(scale[1] * z_bend))));
  vector[D] lasting = scale[3] * z_lasting;
  vector[D] early = loading * (lasting + district_z * gamma) + scale[4] * z_early;
}
model {
  vector[K + 1] a = append_row(exp(log_a), tail_hazard);
  vector[K + 1] b = append_row(flexible_b(exp(log_a), tail_hazard), tail_hazard);
  vector[Y] year_effect = scale[2] * (year_basis * z_year);
  vector[N] z_gamma = z * gamma + year_effect[year] + lasting[district] + scale[5] * z_shock[post];
  vector[N] factor = exp(-early_row .* (early[district] + scale[6] * z_early_shock[post]));
  vector[N] r = pmrl_capped_rate(z_gamma, pmrl_least_rate(a, b));
  exited ~ bernoulli(1 - exp(-factor .* pmrl_yearly_hazard(a[stage], b[stage], r)));

  gamma ~ normal(0, gamma_sd);
  first ~ normal(level, 1.5);
  slope ~ normal(0, 0.5);
  z_bend ~ std_normal();
  target += flexible_thin_years_log_prior(a[1 : K], b[1 : K]);
  scale ~ gamma(2, scale_rates);
  loading ~ normal(0, 0.5);
  z_year ~ std_normal();
  z_lasting ~ std_normal();
  z_early ~ std_normal();
  z_early_shock ~ std_normal();
  z_shock ~ student_t(4, 0, 1);
}
