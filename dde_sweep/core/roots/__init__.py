"""The rightmost root: tracking, Newton's method, the count by the argument principle, and the search."""
