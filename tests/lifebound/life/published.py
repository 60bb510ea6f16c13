"""Small published data sets."""

from lifebound import LifeData

# Compère (1997), Revue de statistique appliquée 45(2), table 1.
VALVE_FAILURES = [600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142]
VALVE_SUSPENSIONS = [500, 711, 1220, 1319, 2053]
VALVES = LifeData(VALVE_FAILURES, VALVE_SUSPENSIONS)

# O'Connor (1985), Practical Reliability Engineering.
SHOCK_ABSORBERS = LifeData(
    failures=[6700, 9120, 12200, 13150, 14300, 17520, 20100, 20900, 22700, 26510, 27490],
    suspensions=[6950, 7820, 8790, 9660, 9820, 11310, 11690, 11850, 11880, 12140, 12870, 13330, 13470, 14040, 17540,
        17890, 18450, 18960, 18980, 19410, 20100, 20150, 20320, 23490, 27410, 27890, 28100],
)  # fmt: skip

# Abernethy et al. (1983), Weibull Analysis Handbook.
BEARING_CAGES = LifeData(
    failures=[230, 334, 423, 990, 1009, 1510],
    suspensions=[50, 150, 250, 350, 450, 550, 650, 750, 850, 950, 1050, 1150, 1250, 1350, 1450, 1550, 1650, 1850,
        2050],
    suspension_counts=[288, 148, 124, 111, 106, 99, 110, 114, 119, 127, 123, 93, 47, 41, 27, 11, 6, 1, 2],
)  # fmt: skip

# Meeker and Escobar (1998), Statistical Methods for Reliability Data: alloy T7987.
ALLOY = LifeData(
    failures=[94, 96, 99, 99, 104, 108, 112, 114, 117, 117, 118, 121, 121, 123, 129, 131, 133, 135, 136, 139, 139,
        140, 141, 141, 143, 144, 149, 149, 152, 153, 159, 159, 159, 159, 162, 168, 168, 169, 170, 170, 171, 172,
        173, 176, 177, 180, 180, 184, 187, 188, 189, 190, 196, 197, 203, 205, 211, 213, 224, 226, 227, 256, 257,
        269, 271, 274, 291],
    suspensions=[300],
    suspension_counts=[5],
)  # fmt: skip

# Meeker (1987), Technometrics 29.
CIRCUITS = LifeData(
    failures=[0.1, 0.1, 0.15, 0.6, 0.8, 0.8, 1.2, 2.5, 3, 4, 4, 6, 10, 10, 12.5, 20, 20, 43, 43, 48, 48, 54, 74, 84,
        94, 168, 263, 593],
    suspensions=[1370],
    suspension_counts=[4128],
)  # fmt: skip

# Nelson (1982), Applied Life Data Analysis.
TURBINE_CRACKS = LifeData(
    intervals=[(0, 186), (186, 606), (606, 902), (902, 1077), (1077, 1209), (1209, 1377), (1377, 1592), (1592,
        1932)],
    interval_counts=[5, 16, 12, 18, 18, 2, 6, 17],
    suspensions=[1932],
    suspension_counts=[73],
)  # fmt: skip
