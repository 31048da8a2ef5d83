"""The worst corner by the paper's KKT model, equations (33) to (42), on HiGHS."""

from model.lower.kkt.search import kkt_worst_case

__all__ = ["kkt_worst_case"]
