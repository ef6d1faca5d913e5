"""A programme as advice: its figures, what each layer adds, and the alternatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, read_only
from cedant._checks import Range
from cedant._warn import gathering, warn
from cedant.errors import InputError, InputWarning
from cedant.optimization.optimum import Optimum
from cedant.optimization.programs.goal import Goal
from cedant.optimization.programs.solving import Search, measure, rounded_up, solve
from cedant.pricing.account import Account
from cedant.pricing.comparison import Offered, account_of
from cedant.pricing.criterion import Standing
from cedant.pricing.quotes import Quote, labels
from cedant.pricing.stack import stage_of
from cedant.treaties.inner import cover_of, market_name, singles_of
from cedant.treaties.prices import Pricing, placed_limit
from cedant.treaties.splits import RETURN_PERIODS
from cedant.treaties.terms import ExcessOfLoss, Layer, Single
from cedant.treaties.years import settle

if TYPE_CHECKING:
    import pandas as pd

# The frontier is traced by the best programmes at these costs of capital, and for these parts of
# the advised premium, which fill the gap between no cover and the first that pays.
_FRONTIER_RATES = (0.02, 0.04, 0.06, 0.08, 0.11, 0.15, 0.2, 0.3, 0.5)
_FRONTIER_BUDGETS = (0.25, 0.5, 0.75)
# None would lift a limit, so one that is to stay as it is needs another mark.
_UNCHANGED: Any = ...
_TABLE_COLUMNS = (
    *("lines", "retention", "limit", "share", "reinstatements", "premium", "rate_on_line"),
    *("expected_recovery", "margin", "capital_saved", "saving", "break_even", "capital_stderr"),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ProgramOptimum(Optimum):
    """The programme of least annual cost. Its tables are computed when first read."""

    #: All expected premiums less the expected recoveries.
    margin: float
    #: The risk measure of the year's outgo, less its mean.
    capital: float
    #: The standard error of ``capital``; 0 unless it rests on simulated years or a table.
    capital_stderr: float
    #: The same figures with no cover.
    uninsured: Standing
    #: The market that priced it; None for a choice among quotes.
    market: Pricing | None
    _account: Account = field(repr=False)
    _search: Search = field(repr=False)
    _goal: Goal = field(repr=False)

    @property
    def quotes(self) -> tuple[Quote, ...]:
        """The quotes that were chosen among; or the designed layers, at the market's prices."""
        return self._account.stack.quotes

    @property
    def shares(self) -> Floats:
        """The fraction of each of ``quotes`` to take."""
        return read_only(self._account.shares.copy())

    @property
    def layers(self) -> tuple[Single, ...]:
        """The single treaties to buy, at the shares taken: in inuring order, from the lowest up."""
        return _layers(self._account)

    @property
    def buy_nothing(self) -> bool:
        """Whether no reinsurance is best. The treaty then has the limit 0."""
        return not self._account.taken

    @property
    def rate_on_line(self) -> float:
        """The layers' premiums over their limits; 0 without a limit."""
        limits = np.array([placed_limit(single) for single in self.layers])
        premiums = np.array([self.shares[k] * self.quotes[k].premium for k in self._order])
        limited = (limits > 0) & np.isfinite(limits)
        return float(premiums[limited].sum() / limits[limited].sum()) if limited.any() else 0.0

    @property
    def saving(self) -> float:
        """The annual cost with no cover, less that with this programme."""
        return self.uninsured.annual_cost - self.objective

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each of ``layers``, with what it adds to the programme of all the others.

        ``break_even`` is the up-front premium at which its ``saving`` is 0. ``capital_stderr`` is
        the standard error of ``capital_saved``.
        """
        import pandas as pd

        whole, rows = self._account.standing(self._goal), []
        for k, single in zip(self._order, self.layers, strict=True):
            rest = self._account.without(k)
            others = rest.standing(self._goal)
            premium, limit = self.shares[k] * self.quotes[k].premium, placed_limit(single)
            rows.append(
                (
                    *_terms(single),
                    premium,
                    premium / limit if limit else 0.0,
                    whole.expected_recovery - others.expected_recovery,
                    whole.margin - others.margin,
                    others.capital - whole.capital,
                    others.annual_cost - whole.annual_cost,
                    self._account.break_even(k, self._goal),
                    self._account.outgo.stderr_against(
                        rest.outgo, self._goal.level, tail=self._goal.by_tail
                    ),
                )
            )
        placed = [
            Quote(single, 0, name=self.quotes[k].name)
            for k, single in zip(self._order, self.layers, strict=True)
        ]
        return pd.DataFrame(rows, pd.Index(labels(placed), name="layer"), list(_TABLE_COLUMNS))

    @cached_property
    def frontier(self) -> "pd.DataFrame":
        """Programmes from no cover upwards, each leaving less capital for more margin.

        The ``chosen`` one is always among them. The others are searched without the budget and the
        appetite, and more roughly; ``feasible`` says whether they meet both.
        """
        import pandas as pd

        free = replace(self._goal, budget=math.inf, appetite=())
        goals = [replace(free, cost_of_capital=rate) for rate in _FRONTIER_RATES]
        if not self.buy_nothing:
            dear = replace(free, cost_of_capital=_FRONTIER_RATES[-1])
            goals += [replace(dear, budget=part * self.premium) for part in _FRONTIER_BUDGETS]
        accounts = {_key(account): account for account in (self._search.nothing(), self._account)}
        with gathering():
            for goal in goals:
                account = self._search.propose(goal, self.market, roughly=True).account
                accounts.setdefault(_key(account), account)
        table = pd.DataFrame([self._frontier_row(account) for account in accounts.values()])
        table = table.sort_values(["margin", "capital"], kind="stable")
        efficient = table["capital"] < table["capital"].cummin().shift(fill_value=math.inf)
        return table[efficient | table["chosen"] | (table["premium"] == 0)].set_index("programme")

    def redo(
        self,
        *,
        market: Pricing | None = None,
        cost_of_capital: float | None = None,
        budget: float | None = _UNCHANGED,
        appetite: Mapping[float, float] | None = _UNCHANGED,
    ) -> "ProgramOptimum":
        """Return the advice under other assumptions, from the same years and candidates.

        Quotes carry their own prices, so only a designed programme takes another ``market``.
        """
        old = self._goal
        if market is not None and self.market is None:
            raise InputError("quotes carry their own prices; for a market use design_program")
        goal = Goal.checked(
            old.level,
            old.measure,
            old.cost_of_capital if cost_of_capital is None else cost_of_capital,
            old.budget if budget is _UNCHANGED else budget,
            dict(old.appetite) if appetite is _UNCHANGED else appetite,
        )
        return advise(self._search, goal, self.market if market is None else market)

    def position(self, program: Offered, premiums: ArrayLike | None = None) -> Standing:
        """Return the figures of another programme, such as the one in force, on the same years.

        Give quotes, each taken in full; or a treaty with the up-front ``premiums`` of its single
        treaties, which after ``design_program`` are by default its market's. A layer below all that
        were searched needs years of its own, unless the search was told of it as ``in_force``.
        """
        account = account_of(self._account.stack.book, program, premiums, self.market)
        return account.standing(self._goal)

    def return_periods(
        self,
        periods: ArrayLike = RETURN_PERIODS,
        program: Offered | None = None,
        premiums: ArrayLike | None = None,
    ) -> "pd.DataFrame":
        """Return the year's outgo exceeded once in so many years: gross, and net with all premiums.

        It is net of the advice, or of another ``program`` as in ``position``.
        """
        import pandas as pd

        periods = np.ravel(Range("above 1 and finite", 1, math.inf).array("periods", periods))
        levels, table = (1 - 1 / periods).tolist(), {}
        net = self._account
        if program is not None:
            net = account_of(net.stack.book, program, premiums, self.market)
        net.stack.book.check([], [max(levels, default=0.5)])
        for name, account in (("gross", self._search.nothing()), ("net_with_premiums", net)):
            table[name] = [account.outgo.risk(level) for level in levels]
            errors = [account.outgo.stderr(level) for level in levels]
            if any(errors):
                table[f"{name}_stderr"] = errors
        return pd.DataFrame(table, pd.Index(periods, name="return_period"))

    def __repr__(self) -> str:
        figures = f"premium={self.premium:.7g}, {self.criterion}={self.objective:.7g}"
        edge = f"; on a boundary: {self.boundary}" if self.boundary else ""
        return f"ProgramOptimum({_name(self._account)}, {figures}{edge})"

    def _summary(self) -> dict[str, object]:
        return {
            "advice": _name(self._account),
            "premium": self.premium,
            "reinsurers' margin": self.margin,
            "capital": self.capital,
            self.criterion: self.objective,
            "with no cover": self.uninsured.annual_cost,
            "on a boundary": self.boundary or "no",
        }

    @cached_property
    def _order(self) -> list[int]:
        return _in_order(self._account)

    def _frontier_row(self, account: Account) -> dict[str, object]:
        return {
            "programme": _name(account),
            **account.standing(self._goal)._asdict(),
            "feasible": self._goal.allows(measure(account, self._goal), self._search.book.mean),
            "chosen": account is self._account,
            "treaty": account.treaty,
            "layers": _layers(account),
        }


def advise(search: Search, goal: Goal, market: Pricing | None) -> ProgramOptimum:
    """Search, and return the result."""
    search.book.check([], set(goal.levels))
    account, boundary = solve(search, goal, market)
    if not account.taken and 0 < goal.budget < math.inf:
        least = search.least_premium(goal, market)
        if goal.budget < least:
            boundary = f"the budget of {goal.budget:,.10g} buys nothing"
            warn(
                f"{boundary}, as the smallest purchase costs about {rounded_up(least)}; raise it, "
                "or check that it is in the unit of the claims",
                InputWarning,
            )
    if len({single.lines for single in singles_of(account.treaty)}) > 1:
        # Only the losses tell whether covers on a line and on several would pay for the same one.
        settle(account.stack.book.years, account.treaty, by_single=False)
    standing = account.standing(goal)
    return ProgramOptimum(
        treaty=account.treaty,
        criterion="annual cost",
        objective=standing.annual_cost,
        split=search.book.split(account.treaty),
        premium=standing.premium,
        boundary=boundary,
        margin=standing.margin,
        capital=standing.capital,
        capital_stderr=standing.capital_stderr,
        uninsured=search.nothing().standing(goal),
        market=market,
        _account=account,
        _search=search,
        _goal=goal,
    )


def _in_order(account: Account) -> list[int]:
    """Return the positions of the quotes taken, in inuring order and from the lowest up."""

    def place(k: int) -> tuple[int, float]:
        treaty = account.stack.quotes[k].treaty
        return stage_of(treaty), treaty.retention if isinstance(treaty, Layer) else 0.0

    return sorted(account.taken, key=place)


def _layers(account: Account) -> tuple[Single, ...]:
    return tuple(singles_of(account.placed(k))[0] for k in _in_order(account))


def _key(account: Account) -> tuple[str, tuple[int, ...]]:
    """Tell programmes apart, even two reinsurers' quotes for one layer."""
    return _name(account), tuple(account.taken)


def _name(account: Account) -> str:
    return " + ".join(map(market_name, _layers(account))) or "buy nothing"


def _terms(single: Single) -> tuple[str, float, float, float, float]:
    """Return the lines, retention, limit, share and number of reinstatements."""
    lines, share = ", ".join(map(str, single.lines or ["all"])), cover_of(single).share
    if not isinstance(single, Layer):
        return lines, 0.0, math.inf, share, math.nan
    count = math.nan
    if isinstance(single, ExcessOfLoss):
        count = math.inf if single.reinstatements == "unlimited" else len(single.reinstatements)
    return lines, single.retention, single.limit, share, count
