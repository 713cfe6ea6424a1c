"""What a report says of each kind of market."""

from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.short_rate import ShortRateMarket
from alm_opt.reports.markets.economy import EconomyView
from alm_opt.reports.markets.short_rate import ShortRateView
from alm_opt.reports.markets.view import MarketView

VIEWS: dict[type[MarketModel], type[MarketView]] = {
    MarketModel: MarketView,
    ShortRateMarket: ShortRateView,
    Economy: EconomyView,
}
