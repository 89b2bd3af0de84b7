"""Names the mistakes in a rig with probes, by which of them fits its trials best."""
