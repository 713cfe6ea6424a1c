"""Each kind of market as the analytic formulas need it: a law of log growth, and sums."""

from alm_opt.analytic.markets.economy import EconomySums
from alm_opt.analytic.markets.law import LognormalSums
from alm_opt.analytic.markets.short_rate import ShortRateSums
from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.short_rate import ShortRateMarket

SUMS: dict[type[MarketModel], type[LognormalSums]] = {
    MarketModel: LognormalSums,
    ShortRateMarket: ShortRateSums,
    Economy: EconomySums,
}
