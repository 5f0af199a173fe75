"""Tables and figures that describe missing data, and judge their imputations."""
