"""States, predictions, forecasts and findings: functions of a posterior."""
