"""The one-day proof: a shortest path whose labels are probability laws."""
