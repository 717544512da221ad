"""Special protection schemes: their reliability, their risk and when to arm them. Internal."""
