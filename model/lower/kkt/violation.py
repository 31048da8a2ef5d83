"""The corner at which the limits are hardest to keep. The KKT model would pass over one that breaks them."""

import numpy as np
from scipy import sparse

from model.lower.kkt.corner import CornerChoice
from model.lower.kkt.rows import CornerRows
from model.lower.storage import StoreRows
from model.solvers.program import Program, dot, times_columns


def add_violation_model(program: Program, choice: CornerChoice, stores: StoreRows, rows: CornerRows) -> None:
    """Minimise, over corners, the margin that the best dispatch leaves on its tightest row.

    That margin is an LP. Its dual is a minimum too, so the two merge and no complementarity is needed; the
    rows' multipliers sum to one. The margin is in units of `stores.unit_kw`.
    """
    limit = program.variables("limit_price", len(rows.gain), 0, 1)
    balance = program.variables("energy_price", stores.balance.shape[0], -np.inf)
    ceiling = program.variables("ceiling_price", len(stores.ceiling))
    program.add("prices_sum_to_one", [dot(1, limit.items) == 1])
    matrix = sparse.vstack(
        [stores.rows(rows.at_low) / stores.unit_kw, stores.balance, sparse.eye_array(len(stores.ceiling))]
    )
    prices = np.concatenate([limit.items, balance.items, ceiling.items])
    program.add("dual_feasibility", (column >= 0 for column in times_columns(matrix.T, prices)))
    program.minimise(
        choice.priced_room(rows, limit, 1.0, stores.unit_kw) + dot(stores.ceiling, ceiling.items)
    )
