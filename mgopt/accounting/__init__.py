"""Energy and money worked out from sizes and dispatch, the independent audit, and outage survival."""
