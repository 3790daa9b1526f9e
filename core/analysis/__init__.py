"""Ground estimators and planners."""
