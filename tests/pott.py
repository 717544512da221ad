"""The first scheme of examples/pott-schemes.yaml, in closed form."""


def one_relay_microwave(breaker, microwave=200e-6, beyond=0.55):
    """Its unavailability. `beyond` is the share of faults that lie beyond Zone 1, and so need the channel."""
    terminal = (1 - breaker) * (1 - 10e-6) ** 6 * (1 - 50e-6) * (1 - 100e-6) ** 2
    channel = ((1 - 50e-6) * (1 - 100e-6) * (1 - microwave)) ** 2 * (1 - 100e-6)
    return 1 - terminal**2 * (1 - beyond * (1 - channel))
