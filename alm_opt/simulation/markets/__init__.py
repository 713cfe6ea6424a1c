"""A scenario generator for each kind of market."""

from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.short_rate import ShortRateMarket
from alm_opt.simulation.markets.economy import EconomyGenerator
from alm_opt.simulation.markets.generator import ScenarioGenerator
from alm_opt.simulation.markets.short_rate import ShortRateGenerator

GENERATORS: dict[type[MarketModel], type[ScenarioGenerator]] = {
    MarketModel: ScenarioGenerator,
    ShortRateMarket: ShortRateGenerator,
    Economy: EconomyGenerator,
}
