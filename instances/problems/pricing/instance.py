"""Joint pricing and lot sizing: one price for all periods."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core import tolerances
from ...core.arrays import FloatData, Floats
from ...core.checks import check_lots, first_overload, overloads, violations
from ...core.errors import InputError, unknown
from ...core.fields import data
from ...core.instance import Instance
from ...core.plan import Plan
from ...core.report import CheckReport, Violation
from .effects import EFFECTS, Effect


class PricingInstance(Instance):
    """Choose one price and the lots for the most profit. Demand is base_demand + price_sensitivity × effect(price).

    One number serves all periods. `name`, `factors` and labels are as for `Instance`.

    Args:
        base_demand: For each period.
        price_sensitivity: For each period.
        setup_cost: Paid in each period with production.
        holding_cost: For a unit in stock at a period's end.
        unit_cost: For a unit that is made.
        capacity: The most that any period can make; by default no limit.
        min_price: The lowest price that may be chosen.
        max_price: The highest; by default no limit.
        demand_effect: "linear" for −price, "iso-elastic" for price^−elasticity, or "exponential" for
            exp(−elasticity × price).
        elasticity: For the last two.

    Raises:
        InputError: For a field of the wrong shape or with a bad value, or if the profit has no limit.

    Example:
        >>> market = lotbench.PricingInstance(base_demand=[50, 80], price_sensitivity=2, setup_cost=25, holding_cost=1)
        >>> market.demand(10)
        array([30., 60.])
    """

    problem = "pricing"
    maximise = True
    plan_fields = ("production", "price")

    base_demand: FloatData = data("period")
    price_sensitivity: FloatData = data("period")
    setup_cost: FloatData = data("period")
    holding_cost: FloatData = data("period")
    unit_cost: FloatData = data("period", default=0)
    capacity: float | None = data(default=None)
    min_price: float = data(default=0)
    max_price: float | None = data(default=None)
    demand_effect: str = data(default="linear", numeric=False)
    elasticity: float | None = data(default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.demand_effect, str) or self.demand_effect not in EFFECTS:
            raise unknown("demand_effect", self.demand_effect, EFFECTS)
        if self.elasticity is not None and self.is_linear:
            raise InputError("elasticity: the linear demand_effect has none")
        if self.elasticity == 0:
            raise InputError("elasticity: must be above 0")
        self._refuse_unlimited_profit()

    @property
    def is_linear(self) -> bool:
        return self.demand_effect == "linear"

    @cached_property
    def effect(self) -> Effect:
        effect: Effect = EFFECTS[self.demand_effect](*([] if self.elasticity is None else [self.elasticity]))
        return effect

    @cached_property
    def totals(self) -> tuple[float, float]:
        """Of the base demand and of the price sensitivity."""
        return float(self.base_demand.sum()), float(self.price_sensitivity.sum())

    def demand(self, price: float) -> Floats:
        """Each period's demand. What rounding leaves of a demand that the price has cancelled is 0."""
        demand = self.base_demand + self.price_sensitivity * self.effect.at(price)
        return np.where(demand > tolerances.ROUNDING * self.base_demand, demand, 0.0)

    def revenue(self, price: float) -> float:
        base, sensitivity = self.totals
        return price * (base + sensitivity * self.effect.at(price))

    def marginal_revenue(self, price: float) -> float:
        """The derivative of the revenue with respect to the effect."""
        base, sensitivity = self.totals
        return sensitivity * price + (base + sensitivity * self.effect.at(price)) / self.effect.derivative(
            price
        )

    @cached_property
    def concave_up_to(self) -> float:
        """The price up to which revenue is a concave function of the effect."""
        base, sensitivity = self.totals
        return self.effect.concave_up_to(base / sensitivity) if sensitivity else 0.0

    @cached_property
    def marginal_costs(self) -> tuple[float, float]:
        """The least and the most that production and holding can cost for a unit of the effect."""
        least = most = float(self.unit_cost[0])
        lowest = highest = 0.0
        for sensitivity, unit, holding in zip(
            self.price_sensitivity.tolist(), self.unit_cost.tolist(), self.holding_cost.tolist(), strict=True
        ):
            least, most = min(least, unit), max(most, unit)
            lowest, highest = lowest + sensitivity * least, highest + sensitivity * most
            least, most = least + holding, most + holding
        return lowest, highest

    @cached_property
    def feasible_prices(self) -> tuple[float, float]:
        """The lowest and the highest price that has a plan, if any has. The highest may be infinite."""
        highest = min(math.inf if self.max_price is None else self.max_price, float(self._choke_prices.min()))
        lowest = self.min_price
        if self.capacity is not None and self.totals[1]:
            spare = np.cumsum(self.capacity - self.base_demand)
            growth = np.cumsum(self.price_sensitivity)
            lowest = max(lowest, self.effect.price(float(np.min(spare[growth > 0] / growth[growth > 0]))))
        return min(lowest, highest), highest

    @cached_property
    def candidate_prices(self) -> tuple[float, float]:
        """A finite part of the feasible prices that holds an optimal one.

        Below the monopoly price for the least marginal cost, a higher price always earns more. Without base
        demand the reverse holds above the monopoly price for the most, once no lot can reach the capacity.
        """
        lowest, highest = self.feasible_prices
        base, sensitivity = self.totals
        if not sensitivity:
            return highest, highest
        floor, ceiling = (
            self.effect.monopoly_price(cost / sensitivity, base / sensitivity) for cost in self.marginal_costs
        )
        if base:
            ceiling = highest
        elif self.capacity is not None:
            ceiling = max(ceiling, self.effect.price(self.capacity / sensitivity))
        return min(max(floor, lowest), highest), min(max(ceiling, lowest), highest)

    @property
    def finite_prices(self) -> tuple[float, float]:
        """The feasible prices, with a candidate price for an end at which price or demand has no limit."""
        (lowest, highest), (floor, ceiling) = self.feasible_prices, self.candidate_prices
        return lowest if self.effect.at(
            lowest
        ) < math.inf else floor, highest if highest < math.inf else ceiling

    def infeasibility(self) -> str | None:
        highest = self.feasible_prices[1]
        if self.min_price > highest * (1 + tolerances.ROUNDING):
            limit = f"max_price {highest:.10g}"
            if highest != self.max_price:
                period = self.label("period", int(self._choke_prices.argmin()))
                limit = f"{highest:.10g}, the price at which the demand of period {period} falls to zero"
            return f"no price is feasible: min_price {self.min_price:.10g} is above {limit}"
        if self.effect.at(highest) == math.inf:
            return f"no price is feasible: demand has no limit at max_price {highest:.10g}"
        if self.capacity is None:
            return None
        if self.capacity == 0 and not self.is_linear and self.totals[1]:
            return f"no price is feasible: the capacity is 0, and {self.demand_effect} demand never falls to zero"
        overload = first_overload(self, self.demand(highest), np.full(self.periods, self.capacity))
        return overload and f"no price is feasible: even at the highest, {highest:.10g}, {overload}"

    @cached_property
    def _choke_prices(self) -> Floats:
        """The price at which each period's demand falls to zero."""
        falls = (self.price_sensitivity > 0) & self.is_linear
        prices: Floats = np.full(self.periods, np.inf)
        np.divide(self.base_demand, self.price_sensitivity, out=prices, where=falls)
        return prices

    def _refuse_unlimited_profit(self) -> None:
        base, sensitivity = self.totals
        if self.max_price is None and not sensitivity:
            raise InputError(
                "profit grows without limit with the price, since price_sensitivity is 0 in every period: "
                "give a max_price"
            )
        if self.is_linear:
            return
        peak = (
            self.effect.monopoly_price(self.marginal_costs[0] / sensitivity, 0.0) if sensitivity else math.inf
        )
        if self.max_price is None and base:
            raise InputError(
                f"profit grows without limit with the price, since {self.demand_effect} demand never falls "
                "below base_demand: give a max_price"
            )
        if self.max_price is None and peak == math.inf:
            raise InputError(
                "profit rises with the price without end at an elasticity of at most 1: give a max_price"
            )
        if self.capacity is None and self.effect.at(max(peak, self.min_price)) == math.inf:
            raise InputError(
                "profit grows without limit as the price falls to 0, since production is free: give a min_price"
            )

    def check_plan(self, plan: Plan) -> CheckReport:
        assert plan.price is not None
        found = self._price_violations(plan.price)
        if self.effect.at(plan.price) == math.inf:
            unlimited = Violation("price", f"demand has no limit at a price of {plan.price:.10g}")
            return CheckReport(math.nan, (*found, unlimited))
        demand = self.demand(plan.price)
        lots = check_lots(
            self,
            plan.production,
            demand,
            0.0,
            setup_cost=self.setup_cost,
            holding_cost=self.holding_cost,
            unit_cost=self.unit_cost,
        )
        found += lots.violations
        if self.capacity is not None:
            found += overloads(self, ["period"], plan.production, np.full(self.periods, self.capacity))
        revenue = plan.price * float(demand.sum())
        breakdown = {"revenue": revenue, **lots.breakdown}
        return replace(
            lots,
            objective=revenue - lots.objective,
            violations=tuple(found),
            breakdown=breakdown,
            load=None if self.capacity is None else plan.production,
        )

    def _price_violations(self, price: float) -> list[Violation]:
        found = []
        if (short := self.min_price - price) > tolerances.allowance(self.min_price):
            found.append(Violation("price", f"{price:.10g} is below min_price {self.min_price:.10g}", short))
        if self.max_price is not None and (over := price - self.max_price) > tolerances.allowance(
            self.max_price
        ):
            found.append(Violation("price", f"{price:.10g} is above max_price {self.max_price:.10g}", over))
        choked = price > self._choke_prices + tolerances.allowance(self._choke_prices)
        deficit = self.price_sensitivity * price - self.base_demand
        return found + violations(self, "price", "demand is {} below zero", ["period"], deficit, choked)
