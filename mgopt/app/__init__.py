"""The browser app. It is imported only by `mgopt app`, and by the processes that it starts."""
