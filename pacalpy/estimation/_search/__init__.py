"""The one search behind every fit. `driver.search` is its entry, and says how the parts follow."""
