"""The plain retention model in Stan, NumPyro and PyMC.

Each rival compiles the model, and gives a function that runs its chains side by side and returns draws shaped
(chains, draws, ...).
"""

import numpy as np

from smel_core.inference.stanli_engine import build
from smel_core.models.retention.model import SCALE_RATES, SIGNED_SDS, USUAL_SHOCK_POWER, Scales
from support.plain_model import for_stan

KEPT = ("gamma", "log_a", "scale", "signed", "district_effect", "early")
CHAINS = 2


def sizes(data):
    """Of the standard normals. The shocks, z_shock, are Student-t."""
    statewide = {"z_bend": data["K"] - 2, "z_year": data["Y"] - 1}
    return statewide | {"z_change": data["D"] * data["Y"], "z_early": data["D"], "z_early_shock": data["J"]}


def start(data):
    """Every rival starts near a constant hazard with no effects, which spares it a search from far away."""
    # nutpie refuses a start at which any slope is exactly zero.
    rng = np.random.default_rng(1)
    every = sizes(data) | {"gamma": data["P"], "z_shock": data["J"], "signed": len(SIGNED_SDS)}
    small = {name: rng.normal(0, 0.01, n) for name, n in every.items()}
    return small | {"first": data["level"], "slope": 0.0, "scale": 2 / SCALE_RATES}


def stan(data, warmup, draws):
    model, at = build("retention", for_stan(data)), start(data)
    scales = Scales.from_free(np.append(np.log(at["scale"]), at["signed"]))
    point = scales._asdict() | {
        "gamma": at["gamma"],
        "year_contrast": scales.year_sd * at["z_year"],
        "change": at["z_change"].reshape(data["D"], data["Y"]),
        "own_early": scales.early_sd * at["z_early"],
        "shock": scales.shock_scale * at["z_shock"],
        "early_shock": scales.early_shock_sd * at["z_early_shock"],
        "base": np.array([at["first"], at["slope"]]),
        "bend": scales.bend_sd * at["z_bend"],
        "log_unknown": at["first"],
    }
    inits = model.unconstrain(point)

    def sample():
        fit = model.sample(chains=CHAINS, warmup=warmup, samples=draws, inits=inits, seed=1, refresh=0)
        every = np.stack([fit.draws(name) for name in Scales._fields], axis=-1)
        gamma, level = fit.draws("gamma"), fit.draws("district_level")[..., -1]
        every[..., -2] = np.log(every[..., -2] / USUAL_SHOCK_POWER)
        early = every[..., -3:-2] * (level + gamma @ data["district_z"].T) + fit.draws("own_early")
        values = gamma, np.log(fit.draws("a")[..., :-2]), every[..., :-4], every[..., -4:], level, early
        return dict(zip(KEPT, values, strict=True))

    return sample


def _terms(xp, softplus, data, gamma, first, slope, scale, signed, **z):
    """In array library xp: the derived quantities, and the log density of the exits and of thin years."""
    scales = Scales(
        *(scale[i] for i in range(len(SCALE_RATES))),
        signed[0],
        signed[1],
        USUAL_SHOCK_POWER * xp.exp(signed[2]),
        signed[3],
    )
    slopes = slope + xp.concatenate([np.zeros(1), xp.cumsum(scales.bend_sd * z["z_bend"])])
    log_a = first + xp.concatenate([np.zeros(1), xp.cumsum(slopes)])
    tail, a = np.array([data["tail_hazard"]]), xp.exp(log_a)
    s0 = xp.exp(-xp.concatenate([np.zeros(1), xp.cumsum(a)]))
    log_i = xp.log(xp.cumsum((s0 * xp.concatenate([-xp.expm1(-a) / a, 1 / tail]))[::-1])[::-1])
    a, b = xp.concatenate([a, tail]), xp.concatenate([log_i[:-1] - log_i[1:], tail])
    r_min = 0.01 * xp.log1p(xp.sum(xp.exp(100 * (1 - xp.expm1(a) / xp.expm1(b)))))

    log_spread = scales.other_spread * data["is_other"] - scales.size_power * data["log_size"]
    spread = scales.district_sd * xp.exp(log_spread)
    swing = xp.exp(log_spread - scales.shock_power * data["log_size"])[data["district"]]
    levels = [spread * z["z_change"][year * data["D"] : (year + 1) * data["D"]] for year in range(data["Y"])]
    for year, gap in enumerate(data["year_gaps"], 1):
        lasts = xp.exp(-(scales.district_drift**2) * gap / 2)
        levels[year] = lasts * levels[year - 1] + xp.sqrt(1 - lasts**2) * levels[year]
    level = xp.concatenate(levels)[data["cell"]]
    early = scales.loading * xp.dot(data["district_z"], gamma) + scales.early_sd * z["z_early"]
    district, stage, cluster = data["district"], data["stage"], data["cluster"]
    contrast_sd = xp.sqrt(scales.year_sd**2 + scales.year_drift**2 * data["year_spread"])
    z_gamma = xp.dot(data["z"], gamma) + xp.dot(data["year_basis"], contrast_sd * z["z_year"])[data["year"]]
    z_gamma = z_gamma + level + swing * scales.shock_scale * z["z_shock"][cluster]
    early_now = (
        scales.loading * level + early[district] + swing * scales.early_shock_sd * z["z_early_shock"][cluster]
    )
    factor = data["risk"] * xp.exp(-early_now * data["is_early"])
    r = r_min + 0.02 * softplus(50 * (xp.exp(-z_gamma) - r_min))
    hazard = factor * (a[stage] + (r - 1) * b[stage])
    exits = xp.sum(xp.log(-xp.expm1(-hazard)) * data["exited"] - hazard * (1 - data["exited"]))
    thin = 2 * xp.sum((0.1 * softplus(10 * xp.log(0.3 * b[:-1] / a[:-1]))) ** 2)
    derived = {"log_a": log_a, "district_effect": levels[-1], "early": early + scales.loading * levels[-1]}
    return derived, exits - thin


def numpyro(data, warmup, draws):
    import jax
    import numpyro as npr
    import numpyro.distributions as dist
    from numpyro.infer import MCMC, NUTS, init_to_value

    npr.enable_x64()
    npr.set_host_device_count(CHAINS)

    def model():
        values = {
            "gamma": npr.sample("gamma", dist.Normal(0, data["gamma_sd"])),
            "first": npr.sample("first", dist.Normal(data["level"], 1.5)),
            "slope": npr.sample("slope", dist.Normal(0, 0.5)),
            "scale": npr.sample("scale", dist.Gamma(2.0, SCALE_RATES)),
            "signed": npr.sample("signed", dist.Normal(0, SIGNED_SDS)),
            "z_shock": npr.sample("z_shock", dist.StudentT(4).expand([data["J"]])),
        } | {name: npr.sample(name, dist.Normal().expand([n])) for name, n in sizes(data).items()}
        derived, density = _terms(jax.numpy, jax.nn.softplus, data, **values)
        for name, value in derived.items():
            npr.deterministic(name, value)
        npr.factor("density", density)

    def chain(key):
        kernel = NUTS(model, init_strategy=init_to_value(values=start(data)))
        sampler = MCMC(kernel, num_warmup=warmup, num_samples=draws, progress_bar=False)
        sampler.run(key)
        return {name: sampler.get_samples()[name] for name in KEPT}

    keys = jax.random.split(jax.random.PRNGKey(1), CHAINS)
    compiled = jax.pmap(chain).lower(keys).compile()
    return lambda: {name: np.asarray(values) for name, values in compiled(keys).items()}


def pymc_nutpie(data, warmup, draws):
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        values = {
            "gamma": pm.Normal("gamma", 0, data["gamma_sd"]),
            "first": pm.Normal("first", data["level"], 1.5),
            "slope": pm.Normal("slope", 0, 0.5),
            "scale": pm.Gamma("scale", alpha=2, beta=SCALE_RATES),
            "signed": pm.Normal("signed", 0, SIGNED_SDS),
            "z_shock": pm.StudentT("z_shock", nu=4, shape=data["J"]),
        } | {name: pm.Normal(name, shape=n) for name, n in sizes(data).items()}
        derived, density = _terms(pt, pt.softplus, data, **values)
        for name, value in derived.items():
            pm.Deterministic(name, value)
        pm.Potential("density", density)
    compiled = nutpie.compile_pymc_model(model, initial_points=start(data), jitter_rvs=set())

    def sample():
        trace = nutpie.sample(compiled, chains=CHAINS, tune=warmup, draws=draws, seed=1, progress_bar=False)
        return {name: trace.posterior[name].to_numpy() for name in KEPT}

    return sample
