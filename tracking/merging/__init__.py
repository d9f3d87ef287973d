"""Puts copies and parts of a study together."""
