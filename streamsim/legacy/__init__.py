"""All that logs of formats 1 and 2 need, and nothing else does. A fresh run never imports it."""
