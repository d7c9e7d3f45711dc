"""From the dataflow graph of an update to a schedule, and from that to a datapath."""
