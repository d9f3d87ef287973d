"""All that touches Ray: the cluster, the pool, the workers and their messages."""
