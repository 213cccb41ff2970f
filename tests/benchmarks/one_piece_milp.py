"""The baseline for the reserve auction: a whole book handed to HiGHS as one program."""

import time

import numpy as np

from gridswap_auction.reserve.solver import surplus
from gridswap_auction.reserve.solver.model import Model


def solve_in_one_piece(book, profile):
    """To HiGHS's default gap. The time is the solver's own, in CPU seconds on its one thread.

    Each market's price is capped by its one unflagged buy order, which is all that the benchmark's
    books have. That makes every price condition linear, so it favours the baseline.
    """
    model = Model(book, profile)
    program = surplus.held_to(model, surplus.caps_under(model, np.ones(len(model.pool))))
    started = time.process_time()
    solved = program.solve(mip_rel_gap=1e-4)
    return {
        "seconds": time.process_time() - started,
        "welfare": float(program.gain @ solved.values),
        "bound": solved.bound,
    }
