"""The Okumura–Hata model of outdoor path loss, in dB.

Over d km at f MHz, from a higher antenna at hb metres to a lower one at hm metres, a town loses

    69.55 + 26.16 lg f − 13.82 lg hb − a(hm) + (44.9 − 6.55 lg hb) lg d,
    a(hm) = (1.1 lg f − 0.7) hm − (1.56 lg f − 0.8).

A suburb loses 2 lg²(f/28) + 5.4 less, and open land 4.78 lg² f − 18.33 lg f + 40.94 less. A large
city has a(hm) = 3.2 lg²(11.75 hm) − 4.97, or 8.29 lg²(1.54 hm) − 1.1 up to 200 MHz.

Hata fitted hm up to 10 m and hb up to 200 m, and a greater height counts as that. He had no hb
below 30 m, so for lower ones this extends his formula.
"""

import numpy as np
from numpy.typing import ArrayLike

from air_interface.rules import Hata
from channel_broker.radio.arithmetic import Floats, to_db

FITTED_MHZ = 150, 1500
HIGHEST_METRES = 200
_HIGHEST_LOWER_METRES = 10


def loss_at_1km_and_slope(hata: Hata, one: ArrayLike, other: ArrayLike) -> tuple[Floats, Floats]:
    """Between antennas of these heights. The slope is in dB for ten times the distance."""
    lg_f, lg_hb = _lg(hata.frequency_mhz), _lg(np.clip(np.maximum(one, other), 1, HIGHEST_METRES))
    hm = np.clip(np.minimum(one, other), 1, _HIGHEST_LOWER_METRES)
    if hata.area != "city":
        height_gain = (1.1 * lg_f - 0.7) * hm - (1.56 * lg_f - 0.8)
    elif hata.frequency_mhz > 200:
        height_gain = 3.2 * np.square(_lg(11.75 * hm)) - 4.97
    else:
        height_gain = 8.29 * np.square(_lg(1.54 * hm)) - 1.1
    loss = 69.55 + 26.16 * lg_f - 13.82 * lg_hb - height_gain
    if hata.area == "suburban":
        loss = loss - (2 * np.square(_lg(hata.frequency_mhz / 28)) + 5.4)
    elif hata.area == "open":
        loss = loss - (4.78 * lg_f * lg_f - 18.33 * lg_f + 40.94)
    return loss, 44.9 - 6.55 * lg_hb


def _lg(values: ArrayLike) -> Floats:
    return to_db(values) / 10
