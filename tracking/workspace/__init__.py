"""The studies of a workspace as wholes: finding, listing, comparing and removing them."""
