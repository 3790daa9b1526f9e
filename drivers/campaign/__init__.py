"""Where a campaign's runs are flown, and where their results are kept."""
