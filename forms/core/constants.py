"""Constants of nature."""

GRAVITY = 9.81  # m/s2
KARMAN = 0.41
