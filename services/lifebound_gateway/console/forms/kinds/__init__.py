"""Each job kind's form, as ``ANALYSIS``: the few fields that an engineer must think about, and the rest folded away."""
