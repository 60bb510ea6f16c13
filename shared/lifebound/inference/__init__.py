"""One engine under every model, for any number of parameters.

A ``model`` gives a log-likelihood and can simulate itself. From those come its ``maximum``, ``profile`` bounds on any
smooth function of its parameters, and their ``calibration``. ``censoring`` and ``simulation`` draw lives that are
watched as the data were.
"""
