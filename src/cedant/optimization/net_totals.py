"""Where ``NetTotals`` is still imported from."""

from cedant.optimization.estimates.net_totals import NetTotals as NetTotals
