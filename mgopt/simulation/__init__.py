"""Operation under rule-based controllers, which have no foresight, and the search for sizes under them."""
