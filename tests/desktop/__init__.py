"""`ledd notify` beside real notification servers."""
