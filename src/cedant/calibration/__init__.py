"""Time-varying parameters of a claims process: costs per period, forecasts and backtests."""
