"""A force sensor with a tool beyond it: what it reads when free, and so what is contact."""
