from lifebound import LifeData, fit_life
from lifebound.life.fast import roots, weibull, weibull_fits
from lifebound.life.solver import profile
from lifebound_jobs.rehearsal import PARTS


def test_the_rehearsal_compiles_no_form_of_a_kernel_that_fits_do_not_call():
    called = roots.simulate_roots, weibull._draw, weibull_fits.fit_by_likelihood, profile.limits
    valves = LifeData([600, 710, 875, 950, 1075], [500, 711])
    fit_life(valves, seed=1, replicates=1000)
    fit_life(valves, seed=1, replicates=1000, bounds="percentile")
    compiled = [len(each.signatures) for each in called]
    for rehearse in PARTS.values():
        rehearse()
    assert [len(each.signatures) for each in called] == compiled
